export { coloursFor } from './output';
