// Constants and arithmetic of the formats (docs/format.md). This file is valid as both
// AssemblyScript and TypeScript, so that the kernel and its callers share one definition.

export const MAX_BLOCK_BYTES: i32 = 1 << 22;
export const MAX_TOKEN_BYTES: i32 = 32;
export const MAX_WORDS: i32 = 1 << 22;
export const MAX_PHRASES: i32 = 1 << 21;
export const MAX_PHRASE_TOKENS: i32 = 255;
export const MAX_TOTAL_PHRASE_TOKENS: i32 = 1 << 23;
export const MAX_POOL_BITS: i32 = 23;
export const MAX_POOL_TOKENS: i32 = 1 << MAX_POOL_BITS;
/** Bounds the number of the pool's segments, each of which costs a reader some memory. */
export const MIN_SEGMENT_SHIFT: i32 = 8;
export const MAX_UNIT_BYTES: i32 = 8;
export const MIN_LZW_BITS: i32 = 9;
export const MAX_LZW_BITS: i32 = 20;
export const MAX_CODE_BITS: i32 = 24;
/** Short enough that an escape code, its raw value and their length share 32 bits. */
export const MAX_CONTEXT_CODE_BITS: i32 = 15;

// The kinds of step in a block. The first six copy tokens; a symbol is sent as SYMBOL + group.
export const REPEAT: i32 = 0;
export const REPEAT_LAST: i32 = 1;
export const REPEAT_OLDER: i32 = 2;
export const PASSAGE: i32 = 3;
export const PASSAGE_ALIGNED: i32 = 4;
export const PASSAGE_NEAR: i32 = 5;
export const SPELLED: i32 = 6;
export const PACKED: i32 = 7;
export const SYMBOL: i32 = 8;

/** A parsed step is four integers: kind, token count, coded argument, and source position. */
export const STEP_FIELDS: i32 = 4;

export const CLASS_COUNT: i32 = 256;
/** In the GROUP and CONTEXT coders: the symbol takes the class of its first or last part. */
export const INHERITED_CLASS: i32 = 256;
const HISTORY_COUNT: i32 = 5;
/** 2^16 / HISTORY_COUNT, rounded up. */
const HISTORY_RECIPROCAL: i32 = 13108;
/** In the SPELLING and BRANCH coders: the context before a word, and the value after it. */
export const WORD_EDGE: i32 = 256;
export const WEIGHT_CONTEXTS: i32 = 32;
export const NUMBER_BUCKETS: i32 = 112;
export const POSITION_BUCKETS: i32 = 4096;

// The coders, in file order. Blocks use the first six, which therefore need escape codes.
export const STEP_CODER: i32 = 0;
export const LENGTH_CODER: i32 = 1;
export const OFFSET_CODER: i32 = 2;
export const POSITION_CODER: i32 = 3;
export const SHAPE_CODER: i32 = 4;
export const SPELLING_CODER: i32 = 5;
export const SHARED_CODER: i32 = 6;
export const BRANCH_CODER: i32 = 7;
export const LEFT_CODER: i32 = 8;
export const WEIGHT_CODER: i32 = 9;
export const GROUP_CODER: i32 = 10;
export const CONTEXT_CODER: i32 = 11;
export const BLOCK_CODER_COUNT: i32 = 6;
export const CODER_COUNT: i32 = 12;

/** The context of the OFFSET coder after those that `distanceContext` gives. */
export const NEAR_CONTEXT: i32 = 96;

export function contextCountOf(coder: i32): i32 {
  if (coder === STEP_CODER) return CLASS_COUNT * HISTORY_COUNT;
  if (coder === LENGTH_CODER) return CLASS_COUNT * SPELLED;
  if (coder === OFFSET_CODER) return NEAR_CONTEXT + 1;
  if (coder === SHAPE_CODER) return CLASS_COUNT;
  if (coder === POSITION_CODER) return 1;
  if (coder === SPELLING_CODER || coder === BRANCH_CODER) return WORD_EDGE + 1;
  if (coder === SHARED_CODER) return MAX_TOKEN_BYTES;
  if (coder === LEFT_CODER) return 2;
  return 2 * WEIGHT_CONTEXTS;
}

export function alphabetOf(coder: i32): i32 {
  if (coder === STEP_CODER) return SYMBOL + CLASS_COUNT;
  if (coder === POSITION_CODER) return POSITION_BUCKETS;
  if (coder === SHAPE_CODER) return 1 << SHAPE_BITS;
  if (coder === SPELLING_CODER) return WORD_EDGE + 1;
  if (coder === BRANCH_CODER) return 256;
  if (coder === SHARED_CODER) return MAX_TOKEN_BYTES;
  if (coder === WEIGHT_CODER) return MAX_CODE_BITS + 1;
  if (coder === GROUP_CODER || coder === CONTEXT_CODER) return INHERITED_CLASS + 1;
  return NUMBER_BUCKETS;
}

export function bitLength(value: i32): i32 {
  return 32 - <i32>Math.clz32(value);
}

/** Numbers below 16 are their own bucket; above, each power of two has four. */
export function bucketOf(value: i32): i32 {
  if (value < 16) return value;
  const extraBits = bitLength(value) - 3;
  return 4 + 4 * extraBits + (value >> extraBits);
}

export function extraBitsOf(bucket: i32): i32 {
  return bucket < 16 ? 0 : (bucket >> 2) - 2;
}

/** Maps 0, -1, 1, -2 ... to 0, 1, 2, 3 ... */
export function foldSign(value: i32): i32 {
  return (value << 1) ^ (value >> 31);
}

export function unfoldSign(folded: i32): i32 {
  return (folded >> 1) ^ -(folded & 1);
}

// A step context is all that one step passes on to the coding of the next, and is the STEP coder's context.
// Whatever reads, writes, prices or counts steps starts at FIRST_STEP_CONTEXT and goes on by `stepContextAfter`.
export const FIRST_STEP_CONTEXT: i32 = 0;

function stepContextOf(context: i32, history: i32): i32 {
  return context * HISTORY_COUNT + history;
}

/** 3 or 4 straight after a repeat or passage, 1 or 2 one step later, otherwise 0. */
function historyAfter(history: i32, kind: i32): i32 {
  if (kind < SPELLED) return kind < PASSAGE ? 3 : 4;
  return history > 2 ? history - 2 : 0;
}

/** `endContext` is the context of the step's symbol, or for any other kind that of its last token. */
export function stepContextAfter(stepContext: i32, kind: i32, endContext: i32): i32 {
  return stepContextOf(endContext, historyAfter(stepContext - contextIn(stepContext) * HISTORY_COUNT, kind));
}

/** Without the history: a division by HISTORY_COUNT, exact up to 2^14, that is whole in both languages. */
export function contextIn(stepContext: i32): i32 {
  return (stepContext * HISTORY_RECIPROCAL) >> 16;
}

/** The codebook sends a phrase's right part as a step that follows its left part. */
export function rightPartContext(leftContext: i32): i32 {
  return stepContextAfter(FIRST_STEP_CONTEXT, SYMBOL, leftContext);
}

export function lengthContext(kind: i32, stepContext: i32): i32 {
  return kind * CLASS_COUNT + contextIn(stepContext);
}

/** Short repeats lie near, and none lies further back than the `position` tokens so far. */
export function distanceContext(length: i32, position: i32): i32 {
  const lengthClass = length < 3 ? length - 1 : length < 8 ? 2 : 3;
  return lengthClass * 24 + bitLength(position);
}

// A token's shape is `alphabet << 5 | byte length - 1`; any alphabet but ANY_BYTES is packed.
export const ANY_BYTES: i32 = 0;
export const BASE64: i32 = 1;
export const LOWER_HEX: i32 = 2;
export const UPPER_HEX: i32 = 3;
export const SHAPE_BITS: i32 = 7;

export function shapeOf(alphabet: i32, byteLength: i32): i32 {
  return (alphabet << 5) | (byteLength - 1);
}

export function alphabetOfShape(shape: i32): i32 {
  return (shape >> 5) & 3;
}

export function lengthOfShape(shape: i32): i32 {
  return (shape & 31) + 1;
}

/** Token ids from here up stand for text outside the vocabulary and end in their shape. */
export const FOREIGN: i32 = 1 << 30;

export function foreignToken(serial: i32, shape: i32): i32 {
  return FOREIGN | ((serial << SHAPE_BITS) & (FOREIGN - 1)) | shape;
}

/** What the kernel shortens a text to, for its CRC-32: 300 bytes, in whole vectors. */
export const FOLDED_BYTES: i32 = 304;

/** A search filter knows a text by each run of this many symbols in its words, hashed to GRAM_BITS. */
export const GRAM_SYMBOLS: i32 = 5;
export const GRAM_BITS: i32 = 22;
