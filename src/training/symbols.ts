import type { Kernel } from "../core/kernel";
import type { Address } from "../platform/address";
import type { Vocabulary } from "./frequency-map";
import { IntList } from "./int-list";

/** The words and phrases being learned, by id. A phrase's parts have lower ids than it has. */
export class Symbols {
  readonly wordCount: number;
  readonly lefts = new IntList();
  readonly rights = new IntList();
  readonly tokenCounts = new IntList();
  readonly groups = new IntList();
  readonly contexts = new IntList();
  /** The tokens of all phrases together, which the format limits. */
  phraseTokens = 0;

  /** Starts with the words alone, each classed by its first and last byte. */
  constructor({ count, text, starts }: Vocabulary) {
    this.wordCount = count;
    for (let word = 0; word < count; word++) this.#add(-1, -1, 1, text[starts[word]], text[starts[word + 1] - 1]);
  }

  get count(): number {
    return this.lefts.length;
  }

  /** Allocates copies of `lefts` and `rights` in the kernel. */
  copyParts(kernel: Kernel): [lefts: Address<"Ints">, rights: Address<"Ints">] {
    return [kernel.copyInts(this.lefts.view()), kernel.copyInts(this.rights.view())];
  }

  addPhrase(
    left: number,
    right: number,
    group = this.groups.values[left],
    context = this.contexts.values[right],
  ): number {
    const tokenCount = this.tokenCounts.values[left] + this.tokenCounts.values[right];
    this.phraseTokens += tokenCount;
    return this.#add(left, right, tokenCount, group, context);
  }

  #add(left: number, right: number, tokenCount: number, group: number, context: number): number {
    this.lefts.push(left);
    this.rights.push(right);
    this.tokenCounts.push(tokenCount);
    this.groups.push(group);
    this.contexts.push(context);
    return this.count - 1;
  }

  /**
   * Drops the phrases that are not live, and returns the new id of each symbol, or -1. The rest are
   * ordered in a few sweeps of ascending left parts, as the file stores only the gaps between those.
   */
  keepPhrases(isLive: Int32Array): Int32Array {
    const { wordCount, count } = this;
    const [lefts, rights, groups, contexts] = [this.lefts, this.rights, this.groups, this.contexts].map((list) =>
      list.view().slice(),
    );
    for (const list of [this.lefts, this.rights, this.tokenCounts, this.groups, this.contexts]) list.length = wordCount;
    this.phraseTokens = 0;

    // Under each symbol waits a linked list of the phrases that start with it; 0 ends a list.
    const firstWaiting = new Int32Array(count);
    const nextWaiting = new Int32Array(count);
    let waitingCount = 0;
    for (let phrase = wordCount; phrase < count; phrase++) {
      if (!isLive[phrase]) continue;
      nextWaiting[phrase] = firstWaiting[lefts[phrase]];
      firstWaiting[lefts[phrase]] = phrase;
      waitingCount++;
    }
    const newIds = new Int32Array(count).fill(-1);
    const oldIds = new Int32Array(count);
    for (let word = 0; word < wordCount; word++) newIds[word] = oldIds[word] = word;
    for (let left = 0; this.count < wordCount + waitingCount; left = (left + 1) % this.count) {
      let stillWaiting = 0;
      for (let phrase = firstWaiting[oldIds[left]], next = 0; phrase !== 0; phrase = next) {
        next = nextWaiting[phrase];
        if (newIds[rights[phrase]] < 0) {
          nextWaiting[phrase] = stillWaiting;
          stillWaiting = phrase;
        } else {
          newIds[phrase] = this.addPhrase(left, newIds[rights[phrase]], groups[phrase], contexts[phrase]);
          oldIds[newIds[phrase]] = phrase;
        }
      }
      firstWaiting[oldIds[left]] = stillWaiting;
    }
    return newIds;
  }
}
