import { freshRoom, LentRoom, type Room } from "../../core/room";
import type { Disk } from "../../files/disk";
import { about } from "../../files/io-errors";
import { type Chunk, FileSource, type Source } from "../../files/source";
import type { Converter } from "../../format/converter";
import type { Codebooks } from "../codebooks";
import { compressedName } from "../names";
import { decoderFor } from "./converters";

/** The plain bytes of a `.hcz` file, each block checked before it is given. */
export class DecodedSource implements Source {
  readonly file: FileSource;
  readonly #room = new LentRoom();
  readonly #pieces: Generator<Uint8Array>;

  /** Closing this closes the file. */
  constructor(file: FileSource, codebooks: Codebooks) {
    this.file = file;
    this.#pieces = decodedPieces(file, codebooks, this.#room.take);
  }

  read(): Chunk {
    const { done = false, value } = this.#pieces.next();
    return { bytes: done ? new Uint8Array(0) : value, isLast: done };
  }

  /** In place of `close`, where the file is another's to close. */
  release(): void {
    this.#room.giveBack();
  }

  close(): void {
    this.release();
    this.file.close();
  }
}

/** None is empty, and each lasts until the next. */
export function* decodedPieces(file: FileSource, codebooks: Codebooks, room: Room): Generator<Uint8Array> {
  let decoder: Converter | undefined;
  for (const { bytes, isLast } of file.chunks()) {
    decoder ??= decoderFor(file, bytes, codebooks);
    for (const piece of decoder.push(bytes, isLast, room)) if (piece.length > 0) yield piece;
  }
}

/** What the `.hcz` file of this path holds. Undefined if there is none. */
export function readCompressedTwin(disk: Disk, path: string, codebooks: () => Codebooks): Buffer | undefined {
  const twin = compressedName(path);
  if (!isFile(disk, twin)) return undefined;
  return about(twin, () => {
    const file = FileSource.open(disk, twin);
    try {
      return Buffer.concat(Array.from(decodedPieces(file, codebooks(), freshRoom), (piece) => Buffer.from(piece)));
    } finally {
      file.close();
    }
  });
}

function isFile(disk: Disk, path: string): boolean {
  try {
    return disk.lstat(path)?.kind === "file";
  } catch {
    return false;
  }
}
