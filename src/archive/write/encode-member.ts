// One file becomes the bytes of its content, on whichever thread: as a delta if its base helps, or else by itself.

import { encodeBinary } from "../../codecs/binary";
import type { BlockEncoder, Codec, MissingTokens } from "../../codecs/codec";
import { findDelta } from "../../codecs/delta";
import type { MethodOptions } from "../../codecs/select";
import { cloneBytes } from "../../core/buffers";
import { withRoom } from "../../core/room";
import type { Converter } from "../../format/converter";
import { type ContentForm, DELTA, MAX_DELTA_BYTES } from "../../format/hcza/entry";
import { type ContentGrams, FilterMaker } from "../../format/hcza/filter-maker";
import { encodeDelta, MemberEncoder } from "../../format/hcza/member";
import { sha256Of, startSha256 } from "../../platform/sha256";
import type { Append } from "./packing";
import { looksLikeText } from "./plan";
import { type OpenFile, startOf } from "./tree";

/** Loading a part to encode with takes about a tenth of a second, and would save a few hundred bytes of this. */
const LEAST_BYTES_WORTH_A_PART = 1024;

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
  digest: string | undefined;
  /** For a delta: of the bytes that it copies from. */
  baseDigest?: string;
}

export interface ReportedMember extends EncodedMember {
  bytesOut: number;
  encoding: { missing: MissingTokens | undefined; bypassedBytes: number | undefined };
}

type OnInput = (bytes: Uint8Array) => void;

export interface MemberWork {
  file: OpenFile;
  codec: Codec;
  settings: MemberSettings;
  wantsDigest: boolean;
  /** One that `isKept` is in an earlier snapshot, so its part may be needed for this file alone. */
  base: { open(): OpenFile; isKept: boolean } | undefined;
  /** Only if it is this file's turn. */
  append: Append | undefined;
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
  const hash = work.wantsDigest ? startSha256() : undefined;
  const onInput: OnInput = (bytes) => {
    filterMaker?.add(bytes);
    hash?.update(bytes);
  };
  const member = (work.base && (await tryAsDelta(work, work.base, onInput))) ?? (await encodeAlone(work, onInput));
  return Object.assign(member, { grams: filterMaker?.end(), digest: hash?.digest("base64") });
}

type Coded = Omit<ReportedMember, "grams" | "digest">;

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
      if (coded) onInput(bytes);
      return coded;
    }),
  );
}

function withoutCodebook({ version, blockBytes }: Codec): BlockEncoder {
  return { blockBytes, encode: (block) => encodeBinary(block, "usual", version) };
}

async function encodeAgainst(work: MemberWork, base: Buffer, bytes: Buffer): Promise<Coded | undefined> {
  const { codec, settings, pause } = work;
  const delta = findDelta(base, bytes, looksLikeText(bytes));
  const sparesPart = work.base?.isKept && delta.newBytes.length < LEAST_BYTES_WORTH_A_PART;
  const encoding = encodeDelta(
    sparesPart ? withoutCodebook(codec) : codec,
    bytes,
    delta,
    settings.method.best ?? false,
  );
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
