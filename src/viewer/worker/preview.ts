// Decides by a file's first bytes, never by its name, how it is shown.

import { BlobBuilder } from "../../core/blob-builder";
import { Buffer } from "../../platform/buffer";
import type { Place, Preview } from "../shared/protocol";
import { type Call, chunksOf } from "./call";
import { checkedForRoom } from "./room";
import { pageAt } from "./text-pages";

const START_BYTES = 4096;
const MOST_IMAGE_BYTES = 1 << 26;
/** Over the first bytes as Latin-1. Only raster formats belong here: they can neither run a script nor load anything. */
const IMAGE_SIGNATURES: [string, RegExp][] = [
  ["image/png", /^\x89PNG\r\n/],
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/gif", /^GIF8[79]a.*\0/s],
  ["image/webp", /^RIFF.{4}WEBP/s],
  ["image/avif", /^\0.{3}ftypavi[fs]/s],
  ["image/bmp", /^BM.{4}\0{4}/s],
];
const UTF16_MARK = /^(\xff\xfe|\xfe\xff)/;

export async function previewOf(
  stream: ReadableStream<Uint8Array>,
  size: number,
  place: Place,
  call: Call,
): Promise<Preview> {
  const chunks = chunksOf(stream, call.signal);
  try {
    const head = await atLeast(START_BYTES, chunks);
    const start = head.toString("latin1", 0, START_BYTES);
    const whole = async function* (): AsyncGenerator<Uint8Array> {
      let done = head.length;
      yield head;
      for await (const chunk of chunks) {
        done += chunk.length;
        call.report({ fraction: done / size });
        yield chunk;
      }
    };
    const [type] = IMAGE_SIGNATURES.find(([, signature]) => signature.test(start)) ?? [];
    if (type && size <= MOST_IMAGE_BYTES) {
      const image = new BlobBuilder();
      for await (const chunk of whole()) image.add(chunk);
      return { kind: "image", image: await checkedForRoom(image.finish(type)) };
    }
    const isBinary = start.includes("\0") && !UTF16_MARK.test(start);
    if (isBinary) return { kind: "binary", start: Uint8Array.from(head.subarray(0, START_BYTES)) };
    return await pageAt(whole(), place);
  } finally {
    await chunks.return(undefined);
  }
}

async function atLeast(length: number, chunks: AsyncIterator<Uint8Array>): Promise<Buffer> {
  let head = Buffer.alloc(0);
  while (head.length <= length) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  return head;
}
