// One source, from its start, through an encoder or a decoder into a sink.

import type { Source } from "../../files/source";
import { FileSource } from "../../files/source";
import type { Converter } from "../../format/converter";
import { HczEncoder } from "../../format/hcz/encoder";
import { checkContentSize } from "../../format/hcza/entry";
import type { Write } from "../types";
import { decoderFor, formatOf } from "./converters";
import { AlreadyDecoded } from "./member-source";
import type { Converted } from "./outcome";
import type { Pumped } from "./pump";
import { pump } from "./pump";
import type { Task, TaskContext } from "./task";

export function figuresOf({ converter, bytesIn, bytesOut }: Pumped): Converted {
  const { method, codebookId } = formatOf(converter);
  const storedSize = converter instanceof AlreadyDecoded ? converter.source.length : bytesIn;
  return { kind: "converted", status: "done", bytesIn: storedSize, bytesOut, method, codebookId };
}

/** `onInput` sees all that is encoded. */
export async function encodeInto(
  context: TaskContext,
  encoder: Converter,
  source: Source,
  sink: Write,
  onInput?: (bytes: Uint8Array) => void,
): Promise<Converted> {
  const converted = figuresOf(await pump(context, source, () => encoder, sink, onInput));
  converted.encoding = {
    missing: encoder.missing?.count ? encoder.missing : undefined,
    bypassedBytes: encoder instanceof HczEncoder ? encoder.bypassedBytes : undefined,
    hasChanged: source instanceof FileSource && source.hasChanged(converted.bytesIn),
  };
  return converted;
}

/** Nothing is sent past the size that an archive's index states. */
export async function decodeInto(
  context: TaskContext,
  { member }: Task,
  source: Source,
  sink: Write,
): Promise<Converted> {
  const statedSize = member?.content.size ?? Number.POSITIVE_INFINITY;
  let size = 0;
  const pumped = await pump(
    context,
    source,
    (head) => decoderFor(source, head, context.codebooks),
    (piece) => {
      size += piece.length;
      return size > statedSize ? undefined : sink(piece);
    },
  );
  if (member) checkContentSize(member.content, size);
  return figuresOf(pumped);
}
