// A codebook is learned in parts, as one table stops paying at about 40 MB of text. Files that lie together
// share the most words and passages, so the input is cut in the order in which it comes.

import { MAX_CODEBOOK_BYTES } from "../codebook/file";
import { framePartedFile, MAX_CODEBOOK_PARTS } from "../codebook/parted-file";
import { PartProfile } from "../codebook/selector";
import { ByteWriter } from "../core/bytes";
import type { Run } from "../core/run";
import { grouped } from "../core/text";
import { Buffer } from "../platform/buffer";
import { VOCABULARY_LIMIT } from "./frequency-map";
import type { TrainerOptions } from "./trainer";
import { Trainer } from "./trainer";
import { Workshop } from "./workshop";

/** The text that a part is meant to have. */
export const PART_BYTES = 48 << 20;
/** Less text than this is better off in the part before. */
export const LEAST_PART_BYTES = PART_BYTES / 3;
/** Past this, the last part takes all the rest, which keeps the codebook within the format's limit. */
const MOST_BYTES_OF_PARTS = MAX_CODEBOOK_BYTES / 2;

export interface PartOptions extends TrainerOptions {
  /** It may be one of several in a codebook file, which then has to choose among them. */
  needsProfile?: boolean;
}

/** It can be posted to a thread. */
export interface LearnedPart {
  bytes: Uint8Array;
  /** Its share of the selector. */
  profile: Uint8Array;
  /** Whether the vocabulary limit cut words out. */
  isVocabularyCut: boolean;
}

/** Whoever waits for a part. */
export interface Learner {
  onProgress?(phase: "counting" | "learning", fraction: number): void;
  /** Throws once the work is stopped. */
  pause(): Promise<void> | undefined;
}

/** `add` each block, and then run `finish` to its end. */
export class PartBuilder {
  textBytes = 0;
  readonly #trainer: Trainer;
  readonly #profile: PartProfile | undefined;

  constructor(options: PartOptions, workshop: Workshop) {
    this.#trainer = new Trainer(options, workshop);
    this.#profile = options.needsProfile ? new PartProfile() : undefined;
  }

  add(block: Uint8Array): void {
    if (!this.#trainer.add(block)) return;
    this.textBytes += block.length;
    this.#profile?.add(block);
  }

  /** Yields the share done at each point where the caller may pause. */
  *finish(): Generator<number, LearnedPart> {
    const bytes = yield* this.#trainer.finish();
    const profile = new ByteWriter();
    this.#profile?.writeTo(profile);
    return { bytes, profile: profile.finish(), isVocabularyCut: this.#trainer.isVocabularyCut };
  }

  async finishWithPauses(learner: Learner): Promise<LearnedPart> {
    const learning = this.finish();
    let step = learning.next();
    for (; !step.done; step = learning.next()) {
      learner.onProgress?.("learning", step.value);
      await learner.pause();
    }
    return step.value;
  }
}

export function warnIfVocabularyIsCut(run: Run, parts: LearnedPart[]): void {
  if (!parts.some(({ isVocabularyCut }) => isVocabularyCut)) return;
  const notice = `the input has over ${grouped(VOCABULARY_LIMIT)} distinct words; the rarest are left out, and will be reported as missing`;
  run.warn("VOCABULARY_CUT", undefined, notice);
}

/** Whether the part after these has to take all the rest. */
export function isNextPartLast(parts: LearnedPart[]): boolean {
  const length = parts.reduce((sum, { bytes }) => sum + bytes.length, 0);
  return parts.length + 1 >= MAX_CODEBOOK_PARTS || length >= MOST_BYTES_OF_PARTS;
}

/** Returns the codebook file. */
export function joinParts(parts: LearnedPart[]): Buffer {
  return framePartedFile(
    parts.map(({ bytes }) => bytes),
    Buffer.concat(parts.length > 1 ? parts.map(({ profile }) => profile) : []),
  );
}

/** Cuts files with so many bytes of text each into equal runs, and returns the part of each. */
export function cutEvenly(textBytes: number[], mostParts: number): number[] {
  // One file is never cut, and beyond a part's worth it is only sampled.
  const weights = textBytes.map((bytes) => Math.min(bytes, PART_BYTES));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const partCount = Math.min(mostParts, Math.floor((total + PART_BYTES - LEAST_PART_BYTES) / PART_BYTES));
  let part = 0;
  let sum = 0;
  return weights.map((weight) => {
    if (weight > 0 && part + 1 < partCount && sum >= ((part + 1) * total) / partCount) part++;
    sum += weight;
    return part;
  });
}

/** For input of unknown length: `add` each block, `endPart` between files where a part is full, and then `finish`. */
export class CodebookBuilder {
  readonly #parts: LearnedPart[] = [];
  readonly #options: PartOptions;
  readonly #workshop = new Workshop();
  #current: PartBuilder | undefined;

  constructor(options: TrainerOptions) {
    this.#options = { ...options, needsProfile: true };
  }

  get isPartFull(): boolean {
    return (this.#current?.textBytes ?? 0) >= PART_BYTES && !isNextPartLast(this.#parts);
  }

  add(block: Uint8Array): void {
    this.#current ??= new PartBuilder(this.#options, this.#workshop);
    this.#current.add(block);
  }

  endPart(): void {
    const learning = (this.#current ?? new PartBuilder(this.#options, this.#workshop)).finish();
    this.#current = undefined;
    let step = learning.next();
    while (!step.done) step = learning.next();
    this.#parts.push(step.value);
  }

  /** Returns the codebook file. */
  finish(): Buffer {
    if (this.#current?.textBytes || this.#parts.length === 0) this.endPart();
    return joinParts(this.#parts);
  }
}
