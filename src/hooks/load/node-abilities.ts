export { type LoadResult, loaders } from '../../platform/loaders';
export { hasFlag } from '../../platform/node-features';
