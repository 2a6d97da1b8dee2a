export * from './plan'
export { follow } from './pairs'
