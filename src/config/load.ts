export { configFromData, loadConfig } from './load/load-config';
