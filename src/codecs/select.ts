import type { NativeBook } from "../codebook/native-book";
import { invalidArgument, requireInteger } from "../core/errors";
import { MAX_LZW_BITS, MAX_UNIT_BYTES, MIN_LZW_BITS } from "../kernel/format";
import type { Codec } from "./codec";
import { checkLevel, effortOf } from "./level";
import { METHODS, type Method } from "./method";
import { LzwCodec, UnitHuffmanCodec } from "./standalone";
import { WordCodec } from "./word";

export interface MethodOptions {
  /** `"word"`, the default, needs a codebook; the others are self-contained. */
  method?: Method;
  /** For `"word"`: search harder, for output a few percent smaller. */
  best?: boolean;
  /** For `"word"`: search less, for larger output. */
  fast?: boolean;
  /** For `"block"`: bytes in a block, 1 to 8. Default 2. */
  blockSize?: number;
  /** For `"lzw"`: the widest code, 9 to 20 bits. Default 18. */
  lzwBits?: number;
  /** @internal As `best`, but only for what is not text. */
  bestForBinary?: boolean;
}

/** A checked copy that can be posted to a thread. */
export function checkMethodOptions({
  method = "word",
  best,
  fast,
  blockSize,
  lzwBits,
}: MethodOptions): Required<Omit<MethodOptions, "bestForBinary">> {
  if (!METHODS.includes(method)) throw invalidArgument(`unknown method "${method}"; use one of ${METHODS.join(", ")}`);
  return {
    method,
    ...checkLevel({ best, fast }),
    blockSize: requireInteger("the block size", blockSize ?? 2, 1, MAX_UNIT_BYTES),
    lzwBits: requireInteger("the LZW code width", lzwBits ?? 18, MIN_LZW_BITS, MAX_LZW_BITS),
  };
}

/** @internal */
export function selectCodec(options: MethodOptions, findBook: () => NativeBook, part?: number): Codec {
  const { method, best, fast, blockSize, lzwBits } = checkMethodOptions(options);
  const text = effortOf({ best, fast });
  if (method === "word")
    return new WordCodec(findBook(), { text, binary: options.bestForBinary ? "best" : text }, part);
  if (method === "lzw") return new LzwCodec(lzwBits);
  return new UnitHuffmanCodec(method, method === "block" ? blockSize : 1);
}
