// Lists what precedes and what follows each symbol. In these lists a symbol is offset by SYMBOL, so that the
// numbers below it can stand for the other kinds of step.

import { create, Ints } from "../core/memory";
import { FOREIGN, SYMBOL } from "../format";
import { DOCUMENT_START, OTHER, Parse } from "./parse";

// What precedes a step when no symbol does.
const AT_START: i32 = 0;
const AFTER_FOREIGN: i32 = 1;

/** Owner `n` has the neighbours `entries[starts[n]..starts[n + 1]]`. */
@unmanaged
export class NeighbourList {
  starts: Ints;
  entries: Ints;

  /** The first visit counts. The second fills each owner's entries from their end, which leaves `starts` right. */
  @inline
  visit(owner: i32, neighbour: i32, fills: bool): void {
    const place = this.starts[owner] + (fills ? -1 : 1);
    this.starts[owner] = place;
    if (fills) this.entries[place] = neighbour;
  }
}

@unmanaged
export class Neighbours {
  following: NeighbourList;
  preceding: NeighbourList;
}

export function listNeighbours(parse: Parse, lefts: Ints, rights: Ints, wordCount: i32, symbolCount: i32): Neighbours {
  const ownerCount = SYMBOL + symbolCount;
  const neighbours = create<Neighbours>();
  neighbours.following = allocateList(ownerCount, parse.itemCount + symbolCount);
  neighbours.preceding = allocateList(ownerCount, parse.itemCount + symbolCount);
  visitPairs(neighbours, parse, lefts, rights, wordCount, symbolCount, false);
  for (let owner = 1; owner <= ownerCount; owner++) {
    neighbours.following.starts[owner] += neighbours.following.starts[owner - 1];
    neighbours.preceding.starts[owner] += neighbours.preceding.starts[owner - 1];
  }
  visitPairs(neighbours, parse, lefts, rights, wordCount, symbolCount, true);
  return neighbours;
}

function allocateList(ownerCount: i32, capacity: i32): NeighbourList {
  const list = create<NeighbourList>();
  list.starts = Ints.allocate(ownerCount + 1);
  list.entries = Ints.reserve(capacity);
  return list;
}

function visitPairs(
  neighbours: Neighbours,
  parse: Parse,
  lefts: Ints,
  rights: Ints,
  wordCount: i32,
  symbolCount: i32,
  fills: bool,
): void {
  const following = neighbours.following;
  const preceding = neighbours.preceding;
  let other = parse.others;
  for (let index = 0, before = AT_START; index < parse.itemCount; index++) {
    const item = parse.items[index];
    const isOther = item === OTHER;
    const after = select(other.kind, SYMBOL + item, isOther);
    const last = select(other.lastToken, item, isOther);
    other = other.at(i32(isOther));
    if (after === DOCUMENT_START) {
      before = AT_START;
      continue;
    }
    following.visit(before, after, fills);
    preceding.visit(after, before, fills);
    before = select(SYMBOL + last, AFTER_FOREIGN, last < FOREIGN);
  }
  // The codebook codes each phrase's second part in the context of its first.
  for (let phrase = wordCount; phrase < symbolCount; phrase++) {
    following.visit(SYMBOL + lefts[phrase], SYMBOL + rights[phrase], fills);
    preceding.visit(SYMBOL + rights[phrase], SYMBOL + lefts[phrase], fills);
  }
}
