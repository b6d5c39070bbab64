export { contextAttributes } from './object-attributes';
