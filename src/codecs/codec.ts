import { counted, quoted } from "../core/text";

/** In the order of their numbers in a `.hcz` header. */
export const METHODS = ["word", "huffman", "block", "lzw"] as const;
export type Method = (typeof METHODS)[number];

/** How one block is held. The numbers are part of the format. */
export enum Form {
  Stored = 0,
  Coded = 1,
  Brotli = 2,
  Deflate = 3,
}

export const MAX_MISSING_EXAMPLES = 5;

/** The words of some input that its codebook lacks. */
export interface MissingTokens {
  /** Each use counts. */
  count: number;
  /** The first few distinct ones. */
  examples: string[];
}

export interface Encoded {
  form: Form;
  payload: Uint8Array;
  missing?: MissingTokens;
}

/** Codes independent blocks. What it returns may be a view that its next call overwrites. */
export interface Codec {
  readonly method: Method;
  readonly codebookId?: number;
  /** The size of the blocks to give it. */
  readonly blockBytes: number;
  /** `block` is not empty. Any form but Stored is shorter than it. */
  encode(block: Uint8Array): Encoded;
  /** Reads a payload of the form Coded. */
  decode(payload: Uint8Array, size: number): Uint8Array;
}

/** `length` is what a kernel encoder returned. */
export function codedOrStored(block: Uint8Array, output: Uint8Array, length: number): Encoded {
  const pays = length >= 0 && length < block.length;
  return pays ? { form: Form.Coded, payload: output.subarray(0, length) } : { form: Form.Stored, payload: block };
}

export function addMissing(total: MissingTokens, more: MissingTokens): void {
  total.count += more.count;
  for (const example of more.examples) {
    if (total.examples.length < MAX_MISSING_EXAMPLES && !total.examples.includes(example)) total.examples.push(example);
  }
}

export function describeMissing({ count, examples }: MissingTokens): string {
  return `${counted(count, "token")} missing from the codebook: ${examples.map(quoted).join(", ")}`;
}
