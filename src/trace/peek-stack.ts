export { peekStack } from '../platform/stack';
