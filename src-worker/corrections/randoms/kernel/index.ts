export * from './plan'
export { pairUp } from './lines'
