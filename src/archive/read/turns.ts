// A loaded part and a decoded base last only until the next read, so one call decodes at a time.
// All that wait go in one round, in the order that is quickest to decode. Later ones wait for the next, so none starves.

import type { Content } from "../../format/hcza/entry";
import { compareLineages, lineageOf } from "../../format/hcza/lineage";
import { unlessAborted } from "../../ranges/signals";

const PAUSE_INTERVAL_MS = 25;

interface Turn {
  part: number;
  lineage: Content[];
  signal: AbortSignal | undefined;
  /** Never fails. */
  run(): Promise<void>;
}

export class Turns {
  /** Of the call whose turn it is. */
  signal: AbortSignal | undefined;
  #nextRound: Turn[] = [];
  #lastRound: Promise<void> = Promise.resolve();
  #lastPause = performance.now();

  /** `content` is what the work decodes. The signal ends the caller's wait, but a turn lasts as long as its work. */
  take<Result>(
    content: Content | undefined,
    signal: AbortSignal | undefined,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const wait = (resolve: (result: Result) => void, reject: (error: unknown) => void): void => {
      const run = (): Promise<void> => work().then(resolve, reject);
      this.#nextRound.push({ part: content?.part ?? 0, lineage: lineageOf(content), signal, run });
      if (this.#nextRound.length === 1) this.#lastRound = this.#lastRound.then(() => this.#runRound());
    };
    return unlessAborted(signal, () => new Promise(wait));
  }

  async #runRound(): Promise<void> {
    const round = this.#nextRound;
    this.#nextRound = [];
    round.sort((first, second) => first.part - second.part || compareLineages(first.lineage, second.lineage));
    // Each is let go as it starts, or the round would keep all its results.
    round.reverse();
    for (let turn = round.pop(); turn; turn = round.pop()) {
      if (performance.now() - this.#lastPause > PAUSE_INTERVAL_MS) {
        await new Promise((resolve) => setTimeout(resolve));
        this.#lastPause = performance.now();
      }
      this.signal = turn.signal;
      if (!turn.signal?.aborted) await turn.run();
    }
    this.signal = undefined;
  }
}
