// The list of a large file's pieces. Each is a lone block, or a delta of one, and may be shared with any other list.

import { Form } from "../../codecs/codec";
import { ByteReader, ByteWriter, foldSigned, unfoldSigned } from "../../core/bytes";
import { damaged } from "../../core/errors";
import { MAX_BLOCK_BYTES } from "../../kernel/format";
import { fromBase64 } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import { checkPayloadLength, isForm } from "../hcz/header";
import { checkBytesFor } from "./content-columns";
import { type Content, checkContentSize, DELTA } from "./entry";
import { HASH_BYTES, hashText } from "./hashes";
import { ARCHIVE_HEADER, INNER_VERSION } from "./header";

const CHECKSUM_BYTES = 4;

export interface Piece extends Content {
  hash: string;
}

export function encodePieceList(pieces: Piece[]): Buffer {
  const list = new ByteWriter();
  let end = 0;
  for (const piece of pieces) {
    for (const { form, size, storedSize, part, offset } of piece.base ? [piece, piece.base] : [piece]) {
      list
        .byte(form)
        .varint(size)
        .varint(storedSize)
        .varint(part)
        .varint(foldSigned(offset - end));
      end = offset + storedSize;
    }
    list.bytes(fromBase64(piece.hash));
  }
  return list.uint32(crc32(list.finish())).finish();
}

export function pieceBytesOf(pieces: Piece[]): number {
  const links = pieces.flatMap((piece) => (piece.base ? [piece, piece.base] : [piece]));
  const distinct = new Map(links.map(({ offset, storedSize }) => [offset, storedSize]));
  return [...distinct.values()].reduce((sum, storedSize) => sum + storedSize, 0);
}

/** From the stored bytes of a content of the form PIECED. */
export function readPieceList(stored: Buffer, content: Content, partCount: number): Piece[] {
  const length = content.storedSize - CHECKSUM_BYTES;
  if (
    length < 0 ||
    stored.length < content.storedSize ||
    crc32(stored.subarray(0, length)) !== stored.readUInt32LE(length)
  )
    throw damaged("the checksum of its list of pieces does not match");
  const list = new ByteReader(stored.subarray(0, length));
  let end = 0;
  /** `limit` is where it must end by. */
  const readLink = (limit: number, mayCopy: boolean): Content => {
    const [form, size, storedSize] = [list.byte(), list.varint(MAX_BLOCK_BYTES), list.varint()];
    const part = list.varint(partCount - 1);
    const offset = end + unfoldSigned(list.varint());
    end = offset + storedSize;
    if (size === 0 || !(isForm(form, INNER_VERSION) || (form === DELTA && mayCopy)))
      throw damaged("one of its pieces is empty, or of an unknown form");
    if (offset < ARCHIVE_HEADER.length || end > limit) throw damaged("one of its pieces lies outside its space");
    checkPayloadLength(form === DELTA ? Form.Coded : (form as Form), storedSize - checkBytesFor(size), size);
    return { offset, storedSize, size, form, part, base: form === DELTA ? readLink(offset, false) : undefined };
  };
  const pieces: Piece[] = [];
  while (list.remaining > 0) pieces.push({ ...readLink(content.offset, true), hash: hashText(list.bytes(HASH_BYTES)) });
  checkContentSize(
    content,
    pieces.reduce((sum, { size }) => sum + size, 0),
  );
  return pieces;
}
