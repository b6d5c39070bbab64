export { installedPackageOf } from './files';
