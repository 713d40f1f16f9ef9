import { frameCodebook } from "../codebook/file";
import { type Effort, effortOf, type Level } from "../codecs/level";
import type { Kernel } from "../core/kernel";
import type { Address } from "../platform/address";
import { countUsedMemory } from "../platform/collection";
import { clusterSymbols } from "./classes";
import { parseSample, writeSegments } from "./draft";
import { FrequencyMap } from "./frequency-map";
import { findPassages, prunePool } from "./passages";
import { learnPhrases, prunePhrases } from "./phrases";
import { Sample } from "./sample";
import { Symbols } from "./symbols";
import { type Model, writeTables } from "./tables-writer";
import type { Workshop } from "./workshop";

export interface TrainerOptions extends Level {
  isForArchive?: boolean;
}

interface Plan {
  sampleTokens: number;
  poolTokens: number;
  /** Short segments are quicker to get one file from, and compress worse. One is parsed as one block. */
  segmentShift: number;
  mergeRounds: number;
  clusterRounds: number;
  /** How often the sample is parsed with a draft, and the model refitted to that parse. */
  passes: number;
}

const USUAL_PLAN: Plan = {
  sampleTokens: 14 << 20,
  poolTokens: 3 << 20,
  segmentShift: 15,
  mergeRounds: 8,
  clusterRounds: 3,
  passes: 1,
};
const FAST_PLAN: Plan = { ...USUAL_PLAN, sampleTokens: 3 << 20, poolTokens: 1 << 20, mergeRounds: 4, clusterRounds: 1 };
const BEST_PLAN: Plan = {
  sampleTokens: 24 << 20,
  poolTokens: 4 << 20,
  segmentShift: 18,
  mergeRounds: 24,
  clusterRounds: 5,
  passes: 4,
};
/** An archive is often opened for a few of its members, which cite passages from all over the pool. */
const ARCHIVE_SEGMENT_SHIFT = 11;
/** Between passes, the steps of a real parse may form pairs that the first text did not. */
const LATER_MERGE_ROUNDS = 2;

/** A pool of under 2^this tokens is read in a few milliseconds, and is left in one segment. */
const QUICK_POOL_SHIFT = 17;

/** With room for this many documents in any case, one part's work areas lie where those of the last did. */
const USUAL_DOCUMENTS = 1 << 18;

/** The coders and indexes of the drafts, however little the input. */
const LEAST_USED_BYTES = 1 << 24;
/** The sample, its words and its indexes. */
const USED_BYTES_PER_INPUT_BYTE = 8;

function planFor(effort: Effort, isForArchive: boolean): Plan {
  if (effort === "best") return BEST_PLAN;
  const plan = effort === "fast" ? FAST_PLAN : USUAL_PLAN;
  return isForArchive ? { ...plan, segmentShift: ARCHIVE_SEGMENT_SHIFT } : plan;
}

/** Builds one part of a codebook: `add` each block of the input, then run `finish` to its end. */
export class Trainer {
  readonly #kernel: Kernel;
  readonly #parser: Address<"Parser">;
  readonly #effort: Effort;
  readonly #plan: Plan;
  readonly #sample: Sample;
  readonly #countingMark: Address<"Mark">;
  readonly #frequencies: FrequencyMap;

  constructor(options: TrainerOptions, workshop: Workshop) {
    workshop.clear();
    this.#kernel = workshop.kernel;
    this.#parser = workshop.parser;
    this.#effort = effortOf(options);
    this.#plan = planFor(this.#effort, options.isForArchive ?? false);
    countUsedMemory(LEAST_USED_BYTES);
    this.#sample = new Sample(this.#kernel, this.#plan.sampleTokens);
    this.#countingMark = this.#kernel.run.allocationMark();
    this.#frequencies = new FrequencyMap(this.#kernel);
  }

  /** Whether the vocabulary limit cut words out. Final once `finish` has run. */
  get isVocabularyCut(): boolean {
    return this.#frequencies.isCut;
  }

  /** `block` has at most WORD_BLOCK_BYTES, half of the format's limit. False if it is no text, and so is passed over. */
  add(block: Uint8Array): boolean {
    if (block.length === 0 || this.#kernel.run.isBinary(this.#kernel.stage(block), block.length)) return false;
    countUsedMemory(USED_BYTES_PER_INPUT_BYTE * block.length);
    this.#sample.offer(this.#frequencies.countStaged(block.length));
    if (this.#frequencies.isCrowded) this.#sample.renumber(this.#frequencies.dropRare());
    return true;
  }

  /** Yields the share done at each point where the caller may pause; returns the part's bytes. */
  *finish(): Generator<number, Buffer> {
    const kernel = this.#kernel;
    const { passes, mergeRounds, clusterRounds } = this.#plan;
    const model = this.#firstModel();
    for (const _ of learnPhrases(kernel, model.symbols, model.parse, mergeRounds)) yield 0;
    prunePhrases(kernel, model.symbols, model.parse);
    for (let pass = 1; pass <= passes; pass++) {
      const draft = writeTables(kernel, model, pass === 1);
      const parsing = parseSample(
        kernel,
        this.#parser,
        draft,
        model,
        this.#sample.documents,
        pass >= passes - 1 ? this.#effort : "usual",
      );
      for (const parsedShare of parsing) yield (pass + parsedShare / 2) / (passes + 1);
      const share = (pass + 0.5) / (passes + 1);
      model.pool = prunePool(kernel, model.pool, model.parse);
      for (const _ of learnPhrases(kernel, model.symbols, model.parse, pass < passes ? LATER_MERGE_ROUNDS : 0))
        yield share;
      prunePhrases(kernel, model.symbols, model.parse);
      for (const _ of clusterSymbols(kernel, model, clusterRounds)) yield share;
    }
    const tables = writeTables(kernel, model, false);
    return frameCodebook(tables, writeSegments(kernel, this.#parser, tables, model, this.#effort));
  }

  #firstModel(): Model {
    const { vocabulary, newIds } = this.#frequencies.finish();
    this.#kernel.run.releaseTo(this.#countingMark);
    const isSampled = this.#sample.renumber(newIds);
    const { documents, share } = this.#sample;
    // A word that the sample missed is as frequent as the whole input says, scaled to the sample.
    const leastUses = new Int32Array(vocabulary.count);
    for (let id = 0; id < newIds.length; id++) {
      const word = newIds[id];
      if (word < vocabulary.count)
        leastUses[word] = isSampled[id] ? 1 : Math.max(1, vocabulary.frequencies[word] * share);
    }
    const { sampleTokens, poolTokens } = this.#plan;
    const poolRoom = this.#kernel.reserveInts(poolTokens);
    const documentCount = documents.starts.length + (poolTokens >> this.#plan.segmentShift);
    const parse = this.#kernel.run.createParse(sampleTokens + poolTokens + Math.max(USUAL_DOCUMENTS, documentCount));
    const pool = findPassages(this.#kernel, documents, vocabulary, parse, poolRoom);
    const segmentShift = Math.max(this.#plan.segmentShift, pool.length >> QUICK_POOL_SHIFT ? 0 : QUICK_POOL_SHIFT);
    return { vocabulary, symbols: new Symbols(vocabulary), pool, segmentShift, parse, leastUses };
  }
}
