/** The first byte of a value in a batch. */
export const NOTHING = 0;
export const FALSE = 1;
export const TRUE = 2;
export const COUNT = 3;
export const DOUBLE = 4;
export const TEXT = 5;
export const LIST = 6;
export const OBJECT = 7;

/** In place of a short text's length: four bytes of length and UTF-8 follow. */
export const LONG_TEXT = 255;

/** Before a shared value. Any higher number is `FIRST_SHARED` plus its place among those that came before. */
export const END_OF_OBJECT = 0;
export const NEW_SHARED = 1;
export const FIRST_SHARED = 2;
