// The forms of a content that are an archive's own: a lone block, and a delta. Each is a check and then a payload.

import type { BlockEncoder, Codec, Encoded } from "../../codecs/codec";
import { Form } from "../../codecs/codec";
import type { Delta } from "../../codecs/delta";
import { applyDelta } from "../../codecs/delta";
import { brotliEncode } from "../../codecs/general";
import { asBuffer } from "../../core/buffers";
import { ByteReader, ByteWriter, cutShort } from "../../core/bytes";
import { damaged } from "../../core/errors";
import type { Room } from "../../core/room";
import { freshRoom, LentRoom } from "../../core/room";
import { MAX_BLOCK_BYTES } from "../../kernel/format";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import type { Block } from "../blocks";
import { BlockCutter, decodePayload, decodeSummed } from "../blocks";
import { HczEncoder } from "../hcz/encoder";
import { checkPayloadLength, isForm } from "../hcz/header";
import { checkBytesFor } from "./content-columns";
import type { Content, ContentForm } from "./entry";
import { WHOLE_HCZ } from "./entry";

export function checkOf(checksum: number, size: number): Buffer {
  return new ByteWriter().uint32(checksum).finish().subarray(0, checkBytesFor(size));
}

/** A file of one block needs no header, as the index says all. A longer one is a whole `.hcz`. */
export class MemberEncoder extends HczEncoder {
  form: ContentForm = WHOLE_HCZ;

  protected override joinLoneBlock({ form, checksum, size, bytes }: Block): Uint8Array {
    this.form = form;
    return Buffer.concat([checkOf(checksum, size), bytes]);
  }
}

export interface EncodedDelta {
  bytes: Buffer;
  bypassedBytes: number;
}

/** Yields between blocks. Undefined if it is no smaller than the file. */
export function* encodeDelta(
  codec: BlockEncoder,
  file: Uint8Array,
  delta: Delta,
  isBest: boolean,
): Generator<void, EncodedDelta | undefined> {
  const writer = new ByteWriter().bytes(checkOf(crc32(file), file.length));
  let bypassedBytes = 0;
  const write = (size: number, { form, payload }: Encoded): void =>
    void writer.byte(form).varint(size).varint(payload.length).bytes(payload);
  for (const { bytes, size } of new BlockCutter(MAX_BLOCK_BYTES).cut(delta.steps, true)) {
    const payload = brotliEncode(bytes, isBest);
    write(size, payload.length < size ? { form: Form.Brotli, payload } : { form: Form.Stored, payload: bytes });
  }
  for (const { bytes, size } of new BlockCutter(codec.blockBytes).cut(delta.newBytes, true)) {
    if (size === 0) continue;
    const encoded = codec.encode(bytes, freshRoom);
    if (encoded.form !== Form.Coded) bypassedBytes += size;
    write(size, encoded);
    yield;
  }
  const bytes = writer.finish();
  const fits = bytes.length < file.length && delta.steps.length + delta.newBytes.length <= file.length;
  return fits ? { bytes, bypassedBytes } : undefined;
}

/** `mostBytes` bounds the sum of their sizes. */
function* blocksOfDelta(
  payload: Uint8Array,
  mostBytes: number,
  version: number,
): Generator<Encoded & { size: number }> {
  const reader = new ByteReader(payload);
  for (let total = 0; reader.remaining > 0; ) {
    const form = reader.byte();
    if (!isForm(form, version)) throw damaged("a block's form is unknown");
    const size = reader.varint(Math.min(MAX_BLOCK_BYTES, mostBytes - total));
    if (size === 0) throw damaged("a block is empty");
    const block = reader.bytes(reader.varint());
    checkPayloadLength(form, block.length, size);
    total += size;
    yield { form, size, payload: block };
  }
}

function decodeDelta(codec: Codec, payload: Uint8Array, base: Buffer, size: number, room: Room): Buffer {
  let deltaBytes = 0;
  for (const block of blocksOfDelta(payload, size, codec.version)) deltaBytes += block.size;
  const deltaRoom = new LentRoom();
  const delta = deltaRoom.take(deltaBytes);
  let filled = 0;
  const nextInDelta: Room = (length) => delta.subarray(filled, filled + length);
  for (const block of blocksOfDelta(payload, size, codec.version)) {
    const decoded = decodePayload(codec, block.form, block.payload, block.size, nextInDelta);
    if (decoded.buffer !== delta.buffer) delta.set(decoded, filled);
    filled += block.size;
  }
  const file = applyDelta(base, delta, size, room);
  deltaRoom.giveBack();
  return file;
}

/** For any form but a whole `.hcz`. `base` is the bytes of the content's base, if it has one. */
export function decodeMember(
  codec: Codec,
  { form, size, storedSize }: Content,
  stored: Buffer,
  base: Buffer | undefined,
  room: Room,
): Buffer {
  if (stored.length < storedSize) throw cutShort();
  const checkBytes = checkBytesFor(size);
  const payload = stored.subarray(checkBytes);
  const applied = base && decodeDelta(codec, payload, base, size, room);
  const { plain, checksum } = applied
    ? { plain: applied, checksum: crc32(applied) }
    : decodeSummed(codec, form as Form, payload, size, room);
  if (size > 0 && stored.readUIntLE(0, checkBytes) !== checksum % 256 ** checkBytes)
    throw damaged("its checksum does not match");
  return asBuffer(plain);
}
