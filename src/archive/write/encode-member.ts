// One file becomes the bytes of its content, on whichever thread: as a delta if its base helps, or else by itself.

import type { Codec, MissingTokens } from "../../codecs/codec";
import { findDelta } from "../../codecs/delta";
import type { MethodOptions } from "../../codecs/select";
import { cloneBytes } from "../../core/buffers";
import { Digester } from "../../core/digester";
import { withRoom } from "../../core/room";
import type { Converter } from "../../format/converter";
import { type ContentForm, DELTA, MAX_DELTA_BYTES, PIECED } from "../../format/hcza/entry";
import { type ContentGrams, FilterMaker } from "../../format/hcza/filter-maker";
import { encodeDelta, MemberEncoder } from "../../format/hcza/member";
import { sha256Of } from "../../platform/sha256";
import { coderForDelta, looksLikeText } from "./delta-choices";
import type { Append } from "./packing";
import { PieceEncoder, type PieceSetting } from "./piece-encoder";
import { type OpenFile, startOf } from "./tree";

/** The list of a longer file's pieces might be too long to read. */
const MOST_PIECED_BYTES = 2 ** 41;

/** The same for all members of a snapshot. It can be posted to a thread. */
export interface MemberSettings {
  method: MethodOptions;
  makesFilters: boolean;
  /** How the archive starts, if it goes to a stream. */
  archiveHead: Uint8Array | undefined;
}

/** It can be posted to a thread. */
export interface EncodedMember {
  bytesIn: number;
  form: ContentForm;
  /** Its bytes, unless they have been appended. Those of a delta are always held. */
  heldPieces: Uint8Array[];
  /** These two are of the very bytes that were compressed. */
  grams: ContentGrams | undefined;
  digest: string;
  /** For the form PIECED: the length of the list, which ends its bytes, and what all its pieces take. */
  pieces?: { listLength: number; pieceBytes: number };
  /** For a delta: of the bytes that it copies from. */
  baseDigest?: string;
}

export interface ReportedMember extends EncodedMember {
  bytesOut: number;
  encoding: { missing: MissingTokens | undefined; bypassedBytes: number | undefined };
}

type OnInput = (bytes: Uint8Array, isLast: boolean) => void;

export interface MemberWork {
  file: OpenFile;
  codec: Codec;
  settings: MemberSettings;
  /** One that `isKept` is in an earlier snapshot, so its part may be needed for this file alone. */
  base: { open(): OpenFile; isKept: boolean } | undefined;
  /** These two only if it is this file's turn. */
  append: Append | undefined;
  pieceSetting: (() => PieceSetting) | undefined;
  /** Runs all of the file through the encoder. */
  pump(encoder: Converter, sink: Append, onInput: OnInput): Promise<{ bytesIn: number; bytesOut: number }>;
  pause(): Promise<void> | undefined;
}

/** Whether this is where a stream is being saved: what has been added since the walk is that archive's start. */
export function isGrowingArchive(file: OpenFile, walkedSize: number, head: Uint8Array): boolean {
  return file.length > walkedSize && file.hasAt(walkedSize, head);
}

/** Only after `loadSha256`. */
export async function encodeMember(work: MemberWork): Promise<ReportedMember> {
  const filterMaker = work.settings.makesFilters ? new FilterMaker() : undefined;
  const digester = new Digester();
  const onInput: OnInput = (bytes, isLast) => {
    filterMaker?.add(bytes);
    digester.add(bytes, isLast);
  };
  const member =
    (await tryInPieces(work, onInput)) ??
    (work.base && (await tryAsDelta(work, work.base, onInput))) ??
    (await encodeAlone(work, onInput));
  return Object.assign(member, { grams: filterMaker?.end(), digest: digester.end() });
}

export function isForPieces(size: number): boolean {
  return size > MAX_DELTA_BYTES && size <= MOST_PIECED_BYTES;
}

type Coded = Omit<ReportedMember, "grams" | "digest">;

async function tryInPieces(
  { file, codec, append, pieceSetting, pump }: MemberWork,
  onInput: OnInput,
): Promise<Coded | undefined> {
  if (!isForPieces(file.length) || !append || !pieceSetting) return undefined;
  const encoder = new PieceEncoder(codec, pieceSetting());
  let { bytesIn, bytesOut } = await pump(encoder, append, onInput);
  const deltas = encoder.takeDeltas();
  const { list, pieceBytes } = encoder.end();
  for (const bytes of [...deltas, list]) {
    await append(bytes);
    bytesOut += bytes.length;
  }
  const { missing, bypassedBytes } = encoder;
  const encoding = { missing: missing.count > 0 ? missing : undefined, bypassedBytes };
  return { bytesIn, bytesOut, form: PIECED, heldPieces: [], encoding, pieces: { listLength: list.length, pieceBytes } };
}

async function encodeAlone({ codec, append, pump }: MemberWork, onInput: OnInput): Promise<Coded> {
  const encoder = new MemberEncoder(codec);
  const heldPieces: Uint8Array[] = [];
  const hold: Append = (piece) => void heldPieces.push(cloneBytes(piece));
  const { bytesIn, bytesOut } = await pump(encoder, append ?? hold, onInput);
  const { form, missing, bypassedBytes } = encoder;
  const encoding = { missing: missing.count > 0 ? missing : undefined, bypassedBytes };
  return { bytesIn, bytesOut, form, heldPieces, encoding };
}

/** Reads both whole. Undefined if the base is gone or no help, or the file is no longer fit to be a delta. */
async function tryAsDelta(
  work: MemberWork,
  { open }: { open(): OpenFile },
  onInput: OnInput,
): Promise<Coded | undefined> {
  const { file } = work;
  if (file.length > MAX_DELTA_BYTES) return undefined;
  return withRoom((baseRoom) =>
    withRoom(async (fileRoom) => {
      let base: Buffer;
      try {
        base = startOf(open(), MAX_DELTA_BYTES, baseRoom);
      } catch {
        return undefined;
      }
      const bytes = file.readAt(0, file.length + 1, fileRoom);
      const coded = bytes.length === file.length ? await encodeAgainst(work, base, bytes) : undefined;
      if (coded) onInput(bytes, true);
      return coded;
    }),
  );
}

async function encodeAgainst(work: MemberWork, base: Buffer, bytes: Buffer): Promise<Coded | undefined> {
  const { codec, settings, pause } = work;
  const delta = findDelta(base, bytes, looksLikeText(bytes));
  const coder = coderForDelta(codec, delta, work.base?.isKept ?? false);
  const encoding = encodeDelta(coder, bytes, delta, settings.method.best ?? false);
  let step = encoding.next();
  for (; !step.done; step = encoding.next()) await pause();
  if (!step.value) return undefined;
  const { bytes: stored, bypassedBytes } = step.value;
  return {
    bytesIn: bytes.length,
    bytesOut: stored.length,
    form: DELTA,
    heldPieces: [cloneBytes(stored)],
    // The new bytes are pieces, joined, so they may have words that are in no file.
    encoding: { missing: undefined, bypassedBytes },
    baseDigest: sha256Of(base),
  };
}
