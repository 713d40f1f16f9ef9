// Public, so this file imports nothing.

/** In the order of their numbers in a `.hcz` header. */
export const METHODS = ["word", "huffman", "block", "lzw"] as const;
export type Method = (typeof METHODS)[number];
