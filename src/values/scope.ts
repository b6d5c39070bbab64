export type { CallScope as Scope } from './readers';
