export { realModulePath as truePath } from '../../platform/node-features';
