// A formula's text as a list of steps, each on the results of earlier ones. What stands twice is one step.

export interface Operation {
  /** An operator, a function's name, "negative", or the text of a value or a number. */
  name: string
  inputs: number[]
}

const TOKEN = /\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|\w+|[<>=!]=|\+\+|--|\S)/gi
export const COMPARISONS = ['==', '!=', '<', '>', '<=', '>=']
/** The loosest first. */
const OPERATORS = [COMPARISONS.slice(0, 2), COMPARISONS.slice(2), ['+', '-'], ['*', '/']]
const INPUTS = new Map(Object.entries({ abs: 1, sqrt: 1, exp: 1, log: 1, min: 2, max: 2, quotient: 2, select: 3 }))

/** The last operation is the result. Undefined for a text that goes beyond what `formula` describes. */
export function parse(text: string): Operation[] | undefined {
  const tokens = Array.from(text.matchAll(TOKEN), ([, token]) => token).reverse()
  const [operations, known] = [[] as Operation[], new Map<string, number>()]
  let isUnderstood = true

  function made(name: string, ...inputs: number[]): number {
    const key = `${name} ${inputs}`
    if (!known.has(key)) known.set(key, operations.push({ name, inputs }) - 1)
    return known.get(key) as number
  }
  const expect = (token: string): boolean => (isUnderstood &&= tokens.pop() === token)

  function operand(): number {
    const token = tokens.pop() ?? ''
    if (token === '-') return made('negative', operand())
    if (/^(v\d+$|\.?\d)/.test(token)) return made(token)
    const count = token === '(' ? 1 : (INPUTS.get(token) ?? 0)
    if (token !== '(') isUnderstood &&= count > 0 && tokens.pop() === '('
    const inputs: number[] = []
    while (isUnderstood && inputs.length < count) {
      inputs.push(expression(0))
      expect(inputs.length < count ? ',' : ')')
    }
    if (token === 'select') isUnderstood &&= COMPARISONS.includes(operations[inputs[2]].name)
    return token === '(' ? inputs[0] : made(token, ...inputs)
  }

  function expression(level: number): number {
    if (level === OPERATORS.length) return operand()
    let left = expression(level + 1)
    while (OPERATORS[level].includes(tokens.at(-1) ?? ''))
      left = made(tokens.pop() as string, left, expression(level + 1))
    return left
  }

  expression(0)
  return isUnderstood && tokens.length === 0 ? operations : undefined
}
