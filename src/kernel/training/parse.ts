// The steps that code the sample: what every stage of training reads or rewrites.

import { create, Ints, reserve } from "../core/memory";
import { REPEAT, STEP_FIELDS, SYMBOL } from "../format";
import { EncoderIndex } from "../word/encoder-index";
import { Parser, parseTokens } from "../word/parser";

/** The item of any step that is no symbol. */
export const OTHER: i32 = -1;
/** The kind of the step that opens each document. */
export const DOCUMENT_START: i32 = -1;

@unmanaged
export class OtherStep {
  kind: i32;
  length: i32;
  argument: i32;
  /** For a passage, its source; for a repeat, its own position in its document. */
  place: i32;
  lastToken: i32;

  @inline
  at(index: i32): OtherStep {
    return changetype<OtherStep>(changetype<usize>(this) + <usize>index * offsetof<OtherStep>());
  }
}

@unmanaged
export class Parse {
  /** By step: a symbol's id, or OTHER. */
  items: Ints;
  itemCount: i32;
  /** One for each item that is OTHER, in the same order. */
  others: OtherStep;
  otherCount: i32;

  @inline
  addSymbol(symbol: i32): void {
    this.items[this.itemCount++] = symbol;
  }

  @inline
  addOther(kind: i32, length: i32, argument: i32, place: i32, lastToken: i32): void {
    const step = this.others.at(this.otherCount++);
    this.addSymbol(OTHER);
    step.kind = kind;
    step.length = length;
    step.argument = argument;
    step.place = place;
    step.lastToken = lastToken;
  }

  startDocument(): void {
    this.addOther(DOCUMENT_START, 0, 0, 0, 0);
  }
}

/** Each token and each document takes at most one of the `capacity` steps. */
export function createParse(capacity: i32): Parse {
  const parse = create<Parse>();
  parse.items = Ints.reserve(capacity);
  parse.others = changetype<OtherStep>(reserve(capacity * <i32>offsetof<OtherStep>()));
  return parse;
}

export function clearParse(parse: Parse): void {
  parse.itemCount = 0;
  parse.otherCount = 0;
}

export function stepCountOf(parse: Parse): i32 {
  return parse.itemCount;
}

/** Zeroed, and with an entry for OTHER too, so that a loop over items needs no branch. */
export function allocateByItem(symbolCount: i32): Ints {
  return Ints.allocate(symbolCount + 1).from(1);
}

/** Allocates the uses of each symbol. */
export function countUses(parse: Parse, symbolCount: i32): Ints {
  const uses = allocateByItem(symbolCount);
  const items = parse.items;
  for (let index = 0, count = parse.itemCount; index < count; index++) uses[items[index]] += 1;
  uses[OTHER] = 0;
  return uses;
}

/** Adds one document, as the real encoder parses it. */
export function addParsed(
  parse: Parse,
  parser: Parser,
  index: EncoderIndex,
  tokens: Ints,
  count: i32,
  usesPool: bool,
  isGreedy: bool,
): void {
  parseTokens(parser, index, tokens, count, usesPool, isGreedy);
  parse.startDocument();
  for (let step = parser.lattice.steps, position = 0; position < count; step = step.from(STEP_FIELDS)) {
    const kind = step[0];
    const length = step[1];
    if (kind === SYMBOL) parse.addSymbol(step[2]);
    else parse.addOther(kind, length, step[2], kind === REPEAT ? position : step[3], tokens[position + length - 1]);
    position += length;
  }
}
