import type { MenuItemConstructorOptions as NativeItem } from 'electron'
import { type MenuItem, MENUS } from '../../src-shared/project/menus'

const SEPARATOR: NativeItem = { type: 'separator' }

/** The window handles every shortcut, so the menu only shows it. macOS obeys any accelerator: there it is plain text. */
function caption({ label, shortcut }: MenuItem, isMac: boolean): NativeItem {
  if (!shortcut) return { label }
  if (!isMac) return { label, accelerator: shortcut, registerAccelerator: false }
  const keys = shortcut.split('+')
  const modifiers = (keys.includes('Shift') ? '⇧' : '') + (keys.includes('CmdOrCtrl') ? '⌘' : '')
  return { label: `${label}  (${modifiers}${keys.at(-1)})` }
}

export function menuTemplate(send: (command: string) => void, isMac: boolean): NativeItem[] {
  const [file, ...others] = Object.entries<readonly MenuItem[]>(MENUS).map(([label, items]) => ({
    label,
    submenu: items.flatMap((item): NativeItem[] => [
      ...(item.startsGroup ? [SEPARATOR] : []),
      { id: item.id, ...caption(item, isMac), click: () => send(item.id) },
    ]),
  }))
  if (isMac) {
    const help = others.splice(-1)
    return [{ role: 'appMenu' }, file, { role: 'editMenu' }, ...others, { role: 'windowMenu' }, ...help]
  }
  file.submenu.push(SEPARATOR, { role: 'quit' })
  return [file, { role: 'editMenu' }, ...others]
}
