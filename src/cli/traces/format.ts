export { pluralize as counted } from '../format';
