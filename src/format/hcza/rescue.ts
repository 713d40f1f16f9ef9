// Finds the snapshots that remain of an archive whose end is lost. Up to the end of any snapshot the file is a whole
// archive, and each trailer says where it ends, which no copy of an archive among the contents can.

import type { Reading } from "../../core/byte-source";
import { readRange } from "../../core/byte-source";
import { ArchiverError } from "../../core/errors";
import { GROUP_BYTES, protectedLength, WORD_BYTES } from "../../core/parity";
import { readHeaderBytes } from "./header";
import type { ArchiveLayout } from "./layout";
import { readLayoutUpTo, readTailShape } from "./layout";
import { OWN_END_FIELD_BYTES } from "./trailer";

/** Each false trail may cost a look at the parity, and a crafted file could be full of them. */
const MOST_TRIES = 64;

/** The last snapshot that can be read, if any. */
export function* findLastSoundLayout(fileSize: number, onRepair: () => void): Reading<ArchiveLayout | undefined> {
  const header = yield* readHeaderBytes();
  const tail = yield* readTailShape(fileSize);
  const stride = protectedLength(GROUP_BYTES);
  let tries = 0;
  for (let group = Math.floor(fileSize / stride); group >= 0; group--) {
    const bytes = yield* readRange(group * stride, GROUP_BYTES);
    for (let word = Math.floor(bytes.length / WORD_BYTES) - 1; word >= 0; word--) {
      const end = group * GROUP_BYTES + word * WORD_BYTES + OWN_END_FIELD_BYTES;
      if (bytes.readUInt32LE(word * WORD_BYTES) !== end % 2 ** 32) continue;
      try {
        return yield* readLayoutUpTo({ length: protectedLength(end), tail }, header, onRepair);
      } catch (error) {
        if (!(error instanceof ArchiverError)) throw error;
        if (++tries === MOST_TRIES) return undefined;
      }
    }
  }
  return undefined;
}
