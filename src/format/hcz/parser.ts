import { ByteQueue } from "../../core/byte-queue";
import { ByteReader, cutShort } from "../../core/bytes";
import { damaged } from "../../core/errors";
import { MAX_BLOCK_BYTES } from "../../kernel/format";
import type { Block } from "../blocks";
import {
  checkPayloadLength,
  type Header,
  isForm,
  MAX_HEAD_BYTES,
  MAX_HEADER_BYTES,
  readHeader,
  SEQUENCE,
  SequenceTotals,
  TRAILER_BYTES,
} from "./header";

const FORM_BYTES = 1;
const CHECKSUM_BYTES = 4;

/** Past the end of `bytes` if the number is not all there. */
function endOfVarint(bytes: Uint8Array, start: number): number {
  let last = start;
  while (last < bytes.length && bytes[last] >= 0x80) last++;
  return last + 1;
}

/** Splits a `.hcz` into its coded blocks, checking all but their contents. It holds one at most. */
export class HczParser {
  header: Header | undefined;
  readonly #queue = new ByteQueue();
  readonly #totals = new SequenceTotals();
  #index = 0;
  #hasEnded = false;

  /** The blocks last until the next call. */
  parse(chunk: Uint8Array, isLast: boolean): Block[] {
    const queue = this.#queue;
    const blocks: Block[] = [];
    queue.append(chunk, isLast);
    // Waiting for whole fields means that running out of bytes within a field is always an error.
    while (!this.#hasEnded && (isLast || this.#hasNextFields())) {
      const reader = new ByteReader(queue.bytes);
      if (this.header === undefined) {
        this.header = readHeader(reader);
      } else if (this.header.layout === SEQUENCE && queue.bytes[0] === SEQUENCE) {
        if (!this.#totals.trailer().equals(reader.bytes(TRAILER_BYTES)))
          throw damaged("blocks are missing or out of place");
        this.#hasEnded = true;
      } else {
        const block = this.#readBlock(reader, this.header, isLast);
        if (block === undefined) break;
        blocks.push(block);
      }
      queue.take(reader.position);
    }
    if (this.#hasEnded && queue.bytes.length > 0) throw damaged("other bytes follow its end");
    return blocks;
  }

  /** A flushed block may be shorter than MAX_HEAD_BYTES, and must not wait for the bytes after it. */
  #hasNextFields(): boolean {
    const { bytes } = this.#queue;
    if (bytes.length >= MAX_HEAD_BYTES) return true;
    if (this.header === undefined) return bytes.length >= MAX_HEADER_BYTES;
    if (this.header.layout !== SEQUENCE || bytes[0] === SEQUENCE) return false;
    return endOfVarint(bytes, endOfVarint(bytes, FORM_BYTES) + CHECKSUM_BYTES) <= bytes.length;
  }

  /** Undefined if more input is needed. */
  #readBlock(reader: ByteReader, { version, layout }: Header, isLastChunk: boolean): Block | undefined {
    const isAlone = layout !== SEQUENCE;
    const form = isAlone ? layout : reader.byte();
    const size = reader.varint(MAX_BLOCK_BYTES);
    const checksum = reader.uint32();
    if (!isForm(form, version)) throw damaged("a block's form is unknown");
    if (size === 0 && !isAlone) throw damaged("a block is empty");
    if (isAlone && !isLastChunk && reader.remaining <= size) return undefined;
    const payloadLength = isAlone ? reader.remaining : reader.varint(MAX_BLOCK_BYTES);
    checkPayloadLength(form, payloadLength, size);
    if (payloadLength > reader.remaining) {
      if (isLastChunk) throw cutShort();
      return undefined;
    }
    if (isAlone) this.#hasEnded = true;
    else this.#totals.add(size, checksum);
    return { bytes: reader.bytes(payloadLength), form, size, checksum, index: this.#index++, isLast: isAlone };
  }
}
