export { groupBy } from './collections';
