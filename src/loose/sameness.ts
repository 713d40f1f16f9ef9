// Whether a compressed file holds exactly what a plain one does.

import { ArchiverError } from "../core/errors";
import { decoderFor, formatOf } from "../engine/tasks/converters";
import { type Pumped, pump } from "../engine/tasks/pump";
import type { TaskContext } from "../engine/tasks/task";
import type { FileSource, RewindableSource } from "../files/source";
import type { Converter } from "../format/converter";
import { HCZ_MAGIC } from "../format/hcz/header";
import { LegacyDecoder } from "../format/legacy/converters";

const DIFFERENT = Symbol("different");

/** Undefined if it does not. Throws if the compressed file cannot be read. */
export async function decodesTo(
  context: TaskContext,
  compressed: RewindableSource,
  plain: FileSource,
  converterFor = (head: Uint8Array): Converter => decoderFor(compressed, head, context.codebooks),
): Promise<Pumped | undefined> {
  let offset = 0;
  try {
    const pumped = await pump(context, compressed, converterFor, (piece) => {
      if (!plain.hasAt(offset, piece)) throw DIFFERENT;
      offset += piece.length;
    });
    return plain.readAt(offset, 1).length === 0 ? pumped : undefined;
  } catch (error) {
    if (error === DIFFERENT) return undefined;
    throw error;
  }
}

/**
 * How an existing `.hcz` relates to the plain file that `encoder` is about to compress. Without its codebook
 * that is unknown: equal checksums prove nothing, as all files that end in their own have the same.
 */
export async function compareCompressed(
  context: TaskContext,
  compressed: FileSource,
  plain: FileSource,
  encoder: Converter,
): Promise<"same" | "same content" | "different" | "unknown"> {
  const wanted = formatOf(encoder);
  if (compressed.readAt(0, 1)[0] !== HCZ_MAGIC) {
    for (const book of context.codebooks.legacyBooks()) {
      const decoded = await decodesTo(context, compressed, plain, () => new LegacyDecoder(book)).catch(
        unlessUnreadable,
      );
      if (decoded) return wanted.method === "legacy" && book === context.codebooks.primary() ? "same" : "same content";
    }
    return "different";
  }
  try {
    const decoded = await decodesTo(context, compressed, plain);
    if (!decoded) return "different";
    const actual = formatOf(decoded.converter);
    return actual.method === wanted.method && actual.codebookId === wanted.codebookId ? "same" : "same content";
  } catch (error) {
    unlessUnreadable(error);
    return (error as ArchiverError).code === "WRONG_CODEBOOK" ? "unknown" : "different";
  }
}

/** A file that cannot be decoded is simply not the same; any other failure is real. */
export function unlessUnreadable(error: unknown): undefined {
  if (error instanceof ArchiverError && error.code !== "ABORTED") return undefined;
  throw error;
}
