// A file, or a folder as a zip, as a Blob to download.

import { BlobBuilder } from "../../core/blob-builder";
import { printable, textToBytes } from "../../core/text";
import { crc32 } from "../../platform/checksum";
import { ArchiverError, type AsyncArchive } from "../../web";
import type { Saved } from "../shared/protocol";
import { type Call, chunksOf } from "./call";
import { checkedForRoom } from "./room";
import { planZip } from "./zip-plan";
import { requireZipSize, type ZipContent, ZipWriter, zipTimeOf } from "./zip-writer";

/** Any other failure, such as a lost connection, ends the whole zip. */
const FAULTS_OF_ONE_MEMBER = ["DAMAGED", "UNKNOWN_FORMAT", "NEWER_VERSION", "WRONG_CODEBOOK"];

export async function saveFile(stream: ReadableStream<Uint8Array>, size: number, call: Call): Promise<Saved> {
  const output = new BlobBuilder();
  for await (const chunk of chunksOf(stream)) {
    output.add(chunk);
    call.report({ fraction: output.size / size });
  }
  return { blob: await checkedForRoom(output.finish()), leftOut: [], changed: [] };
}

export async function saveZip(archive: AsyncArchive, prefix: string, call: Call): Promise<Saved> {
  const { names, leftOut, changed } = planZip(archive.entries, prefix);
  let total = 0;
  for (const { size, path, modified } of names.keys()) {
    requireZipSize(size);
    total += size;
    if (zipTimeOf(modified) !== modified.getTime())
      changed.push(`${printable(path)}: has the nearest time from 1980 to 2099, which a zip can hold`);
  }
  const zip = new ZipWriter();
  for (const [entry, name] of names) if (entry.type === "directory") zip.add(name, entry, stored(""));
  let done = 0;
  const advance = (bytes: number): void => {
    done += bytes;
    call.report({ fraction: done / total });
  };
  for await (const { entry, stream } of archive.readEach({ filter: (entry) => names.has(entry) })) {
    try {
      zip.add(names.get(entry) as string, entry, await deflated(stream, advance));
    } catch (error) {
      if (!(error instanceof ArchiverError && FAULTS_OF_ONE_MEMBER.includes(error.code))) throw error;
      leftOut.push(error.message);
    }
  }
  // Links come last, so that nothing is unpacked through one, even where names ignore case.
  for (const [entry, name] of names) if (entry.type === "symlink") zip.add(name, entry, stored(entry.target ?? ""));
  return { blob: await zip.finish(), leftOut, changed };
}

function stored(text: string): ZipContent {
  const bytes = textToBytes(text);
  return { chunks: [bytes], isDeflated: false, size: bytes.length, crc: crc32(bytes) };
}

async function deflated(stream: ReadableStream<Uint8Array>, advance: (bytes: number) => void): Promise<ZipContent> {
  const content: ZipContent = { chunks: [], isDeflated: true, size: 0, crc: 0 };
  const measuring = new TransformStream<Uint8Array, BufferSource>({
    transform: (chunk, controller) => {
      content.size += chunk.length;
      content.crc = crc32(chunk, content.crc);
      advance(chunk.length);
      controller.enqueue(chunk as Uint8Array<ArrayBuffer>);
    },
  });
  const deflating = stream.pipeThrough(measuring).pipeThrough(new CompressionStream("deflate-raw"));
  for await (const chunk of chunksOf(deflating)) content.chunks.push(chunk);
  return content;
}
