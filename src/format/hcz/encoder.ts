import { addMissing, type Codec, Form, type MissingTokens } from "../../codecs/codec";
import { ByteWriter } from "../../core/bytes";
import type { Room } from "../../core/room";
import { type Block, BlockCutter, encodeBlock } from "../blocks";
import { BlockConverter } from "../converter";
import { SEQUENCE, SequenceTotals, writeHeader } from "./header";

/** Plain bytes in, one `.hcz` out. */
export class HczEncoder extends BlockConverter {
  readonly codec: Codec;
  readonly direction = "encode";
  readonly missing: MissingTokens = { count: 0, examples: [] };
  /** Input that was stored or given to Brotli or deflate, not coded by the method itself. */
  bypassedBytes = 0;
  readonly #cutter: BlockCutter;
  readonly #totals = new SequenceTotals();

  constructor(codec: Codec) {
    super();
    this.codec = codec;
    this.#cutter = new BlockCutter(codec.blockBytes);
  }

  split(chunk: Uint8Array, isLast: boolean): Block[] {
    return this.#cutter.cut(chunk, isLast);
  }

  code(block: Block, room: Room): Block {
    return encodeBlock(this.codec, block, room);
  }

  join(block: Block): Uint8Array[] {
    const { version, method, codebookId } = this.codec;
    if (block.missing) addMissing(this.missing, block.missing);
    if (block.form !== Form.Coded) this.bypassedBytes += block.size;
    if (block.index === 0 && block.isLast) return [this.joinLoneBlock(block)];
    // The input has ended right after a flush, and a sequence may hold no empty block.
    if (block.size === 0) return [this.#totals.trailer()];
    const head = block.index === 0 ? writeHeader({ version, method, layout: SEQUENCE, codebookId }) : new ByteWriter();
    head.byte(block.form).varint(block.size).uint32(block.checksum).varint(block.bytes.length);
    this.#totals.add(block.size, block.checksum);
    return block.isLast ? [head.finish(), block.bytes, this.#totals.trailer()] : [head.finish(), block.bytes];
  }

  *flush(room: Room): Generator<Uint8Array> {
    const block = this.#cutter.cutWaiting();
    if (block) yield* this.join(this.code(block, room));
  }

  protected joinLoneBlock({ form, size, checksum, bytes }: Block): Uint8Array {
    const { version, method, codebookId } = this.codec;
    return writeHeader({ version, method, layout: form, codebookId })
      .varint(size)
      .uint32(checksum)
      .bytes(bytes)
      .finish();
  }
}
