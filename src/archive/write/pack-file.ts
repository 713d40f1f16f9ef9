// `--pack`, for one file.

import { formatId } from "../../codebook/file";
import { encodeBinary } from "../../codecs/binary";
import type { BlockEncoder, Codec } from "../../codecs/codec";
import { findDelta } from "../../codecs/delta";
import { cloneBytes } from "../../core/buffers";
import { withRoom } from "../../core/room";
import { encodeInto } from "../../engine/tasks/convert";
import { encodingCodec } from "../../engine/tasks/converters";
import type { PackInstructions } from "../../engine/tasks/instructions";
import type { Packed, Skipped } from "../../engine/tasks/outcome";
import type { PackingPlan, Task, TaskContext } from "../../engine/tasks/task";
import { startDigest } from "../../files/digest";
import { type FileSource, readStart, type Source } from "../../files/source";
import type { FileLocation } from "../../files/spool";
import { DELTA, MAX_DELTA_BYTES } from "../../format/hcza/entry";
import { FilterMaker } from "../../format/hcza/filter-maker";
import { encodeDelta, MemberEncoder } from "../../format/hcza/member";
import { stampOf } from "../history/stamps";
import { looksLikeText } from "./plan";

/** Loading a part to encode with takes about a tenth of a second, and would save a few hundred bytes of this. */
const LEAST_BYTES_WORTH_A_PART = 1024;

/** Whether this is where a stream is being saved: what has been added since the walk is that archive's start. */
export function isGrowingArchive(file: FileSource, walkedSize: number, head: Uint8Array): boolean {
  return file.length > walkedSize && file.hasAt(walkedSize, head);
}

type Context = TaskContext<PackInstructions>;

/** What comes of coding a file, one way or the other. */
type Coded = Omit<Packed, "kind" | "attributes" | "stamp" | "grams" | "digest">;

export async function packFile(context: Context, task: Task, source: Source): Promise<Packed | Skipped> {
  const { method, makesFilters, archiveHead } = context.instructions;
  const { part, wantsDigest, base, isBaseKept } = task.packing as PackingPlan;
  // A walk finds nothing else.
  const file = source as FileSource;
  if (archiveHead && isGrowingArchive(file, task.size ?? 0, archiveHead))
    return { kind: "skipped", skipReason: "archive" };
  const codec = encodingCodec(method, context.codebooks, part);
  const filterMaker = makesFilters ? new FilterMaker() : undefined;
  const hash = wantsDigest ? await startDigest() : undefined;
  const onInput = (bytes: Uint8Array): void => {
    filterMaker?.add(bytes);
    hash?.update(bytes);
  };
  const asDelta =
    base &&
    (await withPair(context, file, base, (pair) => codeAsDelta(context, codec, file, pair, isBaseKept, onInput)));
  const coded = asDelta ?? (await codeAlone(context, codec, file, onInput));
  const { mode, gid, modified } = file.stats;
  return {
    ...coded,
    kind: "packed",
    attributes: { mode, gid, modified },
    stamp: await stampOf(file.stats),
    grams: filterMaker?.end(),
    digest: hash?.digest("base64"),
  };
}

async function codeAlone(
  context: Context,
  codec: Codec,
  file: FileSource,
  onInput: (bytes: Uint8Array) => void,
): Promise<Coded> {
  const encoder = new MemberEncoder(codec);
  const heldPieces: Uint8Array[] = [];
  const sink = context.inOrder?.write ?? ((piece: Uint8Array): void => void heldPieces.push(cloneBytes(piece)));
  const figures = await encodeInto(context, encoder, file, sink, onInput);
  return { ...figures, heldPieces, form: encoder.form };
}

function withoutCodebook({ version, blockBytes }: Codec): BlockEncoder {
  return { blockBytes, encode: (block) => encodeBinary(block, "usual", version) };
}

interface Pair {
  bytes: Buffer;
  base: Buffer;
}

/** Reads both whole. Undefined if the base is gone, or the file is no longer fit to be a delta. */
function withPair(
  { disk }: Context,
  file: FileSource,
  baseLocation: FileLocation,
  code: (pair: Pair) => Promise<Coded | undefined>,
): Promise<Coded | undefined> | undefined {
  if (file.length > MAX_DELTA_BYTES) return undefined;
  return withRoom((baseRoom) =>
    withRoom(async (fileRoom) => {
      let base: Buffer;
      try {
        base = readStart(disk, baseLocation, MAX_DELTA_BYTES, baseRoom);
      } catch {
        return undefined;
      }
      const bytes = file.readAt(0, file.length + 1, fileRoom);
      return bytes.length === file.length ? code({ bytes, base }) : undefined;
    }),
  );
}

/** Undefined if the base is no help. */
async function codeAsDelta(
  context: Context,
  codec: Codec,
  file: FileSource,
  { bytes, base }: Pair,
  isBaseKept: boolean,
  onInput: (bytes: Uint8Array) => void,
): Promise<Coded | undefined> {
  const delta = findDelta(base, bytes, looksLikeText(bytes));
  const encoding = encodeDelta(
    isBaseKept && delta.newBytes.length < LEAST_BYTES_WORTH_A_PART ? withoutCodebook(codec) : codec,
    bytes,
    delta,
    context.instructions.method.best ?? false,
  );
  let step = encoding.next();
  for (; !step.done; step = encoding.next()) await context.pause();
  if (!step.value) return undefined;
  const { bytes: stored, bypassedBytes } = step.value;
  onInput(bytes);
  return {
    status: "done",
    bytesIn: bytes.length,
    bytesOut: stored.length,
    method: codec.method,
    codebookId: formatId(codec.codebookId as number),
    encoding: {
      // The new bytes are pieces, joined, so they may have words that are in no file.
      missing: undefined,
      bypassedBytes,
      hasChanged: file.hasChanged(bytes.length),
    },
    heldPieces: [cloneBytes(stored)],
    form: DELTA,
    baseDigest: (await startDigest()).update(base).digest("base64"),
  };
}
