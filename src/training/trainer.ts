import { frameCodebook } from "../codebook/file";
import { Kernel, tune } from "../core/kernel";
import { clusterSymbols } from "./classes";
import { parseSample, writePool } from "./draft";
import { FrequencyMap } from "./frequency-map";
import { findPassages, prunePool } from "./passages";
import { mergePairs, prunePhrases } from "./phrases";
import { Sample } from "./sample";
import { Symbols } from "./symbols";
import { type Model, writeTables } from "./tables-writer";

interface Plan {
  sampleTokens: number;
  /** At most MAX_BLOCK_BYTES, because the pool is parsed as one block. */
  poolTokens: number;
  mergeRounds: number;
  clusterRounds: number;
  /** How often the sample is parsed with a draft, and the model refitted to that parse. */
  passes: number;
}

const USUAL_PLAN: Plan = { sampleTokens: 14 << 20, poolTokens: tune("pool", 3 << 20), mergeRounds: tune("rounds", 14), clusterRounds: tune("cluster", 4), passes: tune("passes", 1) };
const BEST_PLAN: Plan = { sampleTokens: 24 << 20, poolTokens: 4 << 20, mergeRounds: tune("rounds", 28), clusterRounds: tune("cluster", 6), passes: tune("passes", 5) };

let lastTime = 0;
function lap(name: string): void { if (process.env.LAPS) { const now = performance.now(); process.stderr.write(`${name} ${Math.round(now - lastTime)} `); lastTime = now; } }

/** Builds one codebook: `add` each block of the input, then run `finish` to its end. */
export class Trainer {
  readonly #kernel = new Kernel();
  readonly #isBest: boolean;
  readonly #plan: Plan;
  readonly #sample: Sample;
  readonly #countingMark: number;
  readonly #frequencies: FrequencyMap;

  constructor(isBest: boolean) {
    this.#isBest = isBest;
    this.#plan = isBest ? BEST_PLAN : USUAL_PLAN;
    this.#kernel.run.allocateParser();
    this.#sample = new Sample(this.#kernel, this.#plan.sampleTokens);
    this.#countingMark = this.#kernel.run.allocationMark();
    this.#frequencies = new FrequencyMap(this.#kernel);
    lap("\nstart");
  }

  /** Whether the vocabulary limit cut words out. Final once `finish` has run. */
  get isVocabularyCut(): boolean {
    return this.#frequencies.isCut;
  }

  add(block: Uint8Array): void {
    if (block.length === 0 || this.#kernel.run.isBinary(this.#kernel.stage(block), block.length)) return;
    this.#sample.offer(this.#frequencies.countStaged(block.length));
    if (this.#frequencies.isCrowded) this.#sample.renumber(this.#frequencies.dropRare());
  }

  /** Yields the share done at each point where the caller may pause; returns the codebook file. */
  *finish(): Generator<number, Buffer> {
    const kernel = this.#kernel;
    const { passes, mergeRounds, clusterRounds } = this.#plan;
    lap("count");
    const model = this.#firstModel();
    for (let pass = 0; pass <= passes; pass++) {
      const done = pass / (passes + 1);
      if (pass > 0) {
        const draft = writeTables(kernel, model, pass === 1);
        lap("write");
        const parsing = parseSample(kernel, draft, model.pool, this.#sample.documents, this.#isBest && pass >= passes - 1);
        let progress = parsing.next();
        for (; !progress.done; progress = parsing.next()) yield done;
        model.parse = progress.value;
        lap("parse");
        if (pass < passes || tune("prunePool", 1)) model.pool = prunePool(model.pool, model.parse);
      }
      const rounds = pass === 0 ? mergeRounds : pass < passes ? tune("later", 2) : 0;
      const scratch = new Int32Array(model.parse.items.length);
      for (let round = 0; round < rounds; round++) {
        yield done;
        const progress = Math.min(1, round / (tune("ramp", 0.7) * rounds));
        mergePairs(model.symbols, model.parse, pass > 0 ? 0 : (model.parse.items.length / tune("top", 200)) ** (1 - progress) - 1, scratch);
      }
      lap("merge");
      prunePhrases(model.symbols, model.parse);
      lap("prune");
      yield done;
      if (pass > 0 || tune("cluster0", 0)) clusterSymbols(kernel, model.vocabulary, model.symbols, model.parse, clusterRounds);
      lap("cluster");
    }
    const tables = writeTables(kernel, model, false);
    const pool = writePool(kernel, tables, model.pool, this.#isBest);
    lap("final");
    if (process.env.STATS) console.error("tables", tables.length, "pool", pool.length, "tokens", this.#sample.documents.tokens.length);
    return frameCodebook(tables, pool);
  }

  #firstModel(): Model {
    const { vocabulary, newIds } = this.#frequencies.finish();
    this.#kernel.run.releaseTo(this.#countingMark);
    this.#sample.renumber(newIds);
    lap("vocab");
    const { documents, share } = this.#sample;
    // A word that the sample missed is as frequent as the whole input says, scaled to the sample.
    const leastUses = vocabulary.frequencies.map((frequency) => Math.max(1, frequency * share));
    for (let index = 0; index < documents.tokens.length; index++) {
      if (documents.tokens[index] < vocabulary.count) leastUses[documents.tokens[index]] = 1;
    }
    const { parse, pool } = findPassages(this.#kernel, documents, vocabulary, this.#plan.poolTokens);
    lap("cover");
    return { vocabulary, symbols: new Symbols(vocabulary), pool, parse, leastUses };
  }
}
