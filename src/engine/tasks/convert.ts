// One source, from its start, through an encoder or a decoder into a sink.

import type { Source } from "../../files/source";
import { FileSource } from "../../files/source";
import type { Converter } from "../../format/converter";
import { HczEncoder } from "../../format/hcz/encoder";
import type { Write } from "../types";
import { decoderFor, formatOf } from "./converters";
import type { Converted } from "./outcome";
import type { Pumped } from "./pump";
import { pump } from "./pump";
import type { TaskContext } from "./task";

export function figuresOf({ converter, bytesIn, bytesOut }: Pumped): Converted {
  const { method, codebookId } = formatOf(converter);
  return { kind: "converted", status: "done", bytesIn, bytesOut, method, codebookId };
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

export async function decodeInto(context: TaskContext, source: Source, sink: Write): Promise<Converted> {
  return figuresOf(await pump(context, source, (head) => decoderFor(source, head, context.codebooks), sink));
}
