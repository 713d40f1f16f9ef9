/** What a decoder made of a payload: the bytes, and how much of the payload it used. */
export interface Inflated {
  bytes: Buffer;
  usedLength: number;
}

/** Throws if the stream is invalid. It gives at most one byte past `size`. */
export type Inflater = (payload: Uint8Array, size: number) => Inflated;
