appId: org.mlaas.workstation
directories:
  buildResources: resources
  output: dist
files:
  - out/{kernel,main,preload,renderer}/**
  - resources/icon.png
  - LICENSE
# Worker threads, their shared chunks, their node_modules and the WebAssembly kernel all need real files.
# That is nearly everything, so there is no archive, and paths resolve as they do in a checkout.
asar: false
# Native modules must be prebuilt for Node-API, which Electron loads as they are.
npmRebuild: false
publish: null
artifactName: ${name}-${version}-${os}-${arch}.${ext}
win:
  target: nsis
nsis:
  oneClick: false
  allowToChangeInstallationDirectory: true
mac:
  target: dmg
  category: public.app-category.medical
  # Signed ad hoc, the least that Apple silicon runs. The hardened runtime needs a real certificate.
  identity: '-'
  hardenedRuntime: false
linux:
  target: [AppImage, tar.gz]
  executableName: mlaas-workstation
  category: Science
