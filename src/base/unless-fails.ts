export { unlessFails } from './files';
