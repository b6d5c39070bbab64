export { primitiveAttributes as primitiveEntries } from './object-attributes';
