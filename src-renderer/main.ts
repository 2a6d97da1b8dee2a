import './no-eval'
import '@fontsource-variable/inter/wght.css'
import './theme.css'
import { createPinia } from 'pinia'
import { createApp } from 'vue'
import { launchToken } from './address'
import App from './App.vue'
import { useUi } from './stores/ui'

// Opening a project rewrites the address, so the token is taken out of it first.
launchToken()

const app = createApp(App).use(createPinia())
// A request that fails in any event handler ends up here, and is shown.
app.config.errorHandler = (error) => useUi().fail(error)
app.mount('#app')
