export { watchConfig } from './load/watch-config';
