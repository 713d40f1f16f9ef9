// A file of its own in the build, so that a page loads it only when it meets Brotli. So it imports nothing of ours.

import initialize, { BrotliStreamResultCode, DecompressStream } from "brotli-dec-wasm/web";
import * as wasm from "brotli-dec-wasm/web/bg.wasm";

type Decode = (payload: Uint8Array, mostBytes: number) => { bytes: Uint8Array; usedLength: number };

const decode: Decode = (payload, mostBytes) => {
  const stream = new DecompressStream();
  try {
    const result = stream.decompress(payload, mostBytes);
    const { buf: bytes, code, input_offset: usedLength } = result;
    result.free();
    if (code !== BrotliStreamResultCode.ResultSuccess) throw new Error("the stream does not end");
    return { bytes, usedLength };
  } finally {
    stream.free();
  }
};

let starting: Promise<unknown> | undefined;

export async function startDecoder(): Promise<Decode> {
  // The build turns this import into the file's bytes.
  starting ??= initialize({ module_or_path: (wasm as unknown as { default: BufferSource }).default });
  await starting;
  return decode;
}
