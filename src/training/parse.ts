import { IntList } from "./int-list";

/** The kind of the entry that opens each document. */
export const DOCUMENT_START = -1;

// The fields of an entry in `Parse.others`.
export const KIND = 0;
export const LENGTH = 1;
export const ARGUMENT = 2;
export const SOURCE = 3;
/** The step's token position in its document. */
export const POSITION = 4;
export const LAST_TOKEN = 5;
export const OTHER_FIELDS = 6;

/** The steps that code the sample: what every stage of training reads or rewrites. */
export class Parse {
  /** A symbol's id, or for any other step the complement of its offset in `others`. */
  items: IntList;
  readonly others = new IntList();

  constructor(expectedItems: number) {
    this.items = new IntList(expectedItems);
  }

  startDocument(): void {
    this.addOther(DOCUMENT_START, 0, 0, 0, 0, 0);
  }

  addOther(kind: number, length: number, argument: number, source: number, position: number, lastToken: number): void {
    const { others } = this;
    this.items.push(~others.length);
    others.push(kind);
    others.push(length);
    others.push(argument);
    others.push(source);
    others.push(position);
    others.push(lastToken);
  }

  countSymbols(symbolCount: number): Int32Array {
    const counts = new Int32Array(symbolCount);
    const items = this.items.view();
    for (let index = 0; index < items.length; index++) if (items[index] >= 0) counts[items[index]]++;
    return counts;
  }
}
