// Counts what the coders of blocks would be asked to code for a parse.

import { Ints, Pointers } from "../core/memory";
import {
  alphabetOf,
  bucketOf,
  contextIn,
  distanceContext,
  FIRST_STEP_CONTEXT,
  FOREIGN,
  LENGTH_CODER,
  lengthContext,
  NEAR_CONTEXT,
  OFFSET_CODER,
  PACKED,
  PASSAGE,
  PASSAGE_NEAR,
  POSITION_CODER,
  REPEAT,
  SHAPE_BITS,
  SHAPE_CODER,
  SPELLED,
  STEP_CODER,
  SYMBOL,
  stepContextAfter,
} from "../format";
import { DOCUMENT_START, OTHER, OtherStep, Parse } from "./parse";

function tally(tallies: Pointers<Ints>, coder: i32, context: i32, value: i32): void {
  const counts = tallies[coder];
  counts[context * alphabetOf(coder) + value] += 1;
}

/** A foreign token's context is its last byte, which the sample does not keep: any hexadecimal digit stands in. */
function foreignContext(index: i32): i32 {
  const digit = index & 15;
  return digit < 10 ? 0x30 + digit : 0x61 + digit - 10;
}

/** `tallies` has, by coder, the address of a row of counts for each context. */
export function tallySteps(parse: Parse, groups: Ints, contexts: Ints, positionShift: i32, tallies: Ints): void {
  const byCoder = changetype<Pointers<Ints>>(tallies);
  const stepCounts = byCoder[STEP_CODER];
  const stepAlphabet = alphabetOf(STEP_CODER);
  let other = parse.others;
  for (let index = 0, stepContext = FIRST_STEP_CONTEXT; index < parse.itemCount; index++) {
    const item = parse.items[index];
    if (item !== OTHER) {
      stepCounts[stepContext * stepAlphabet + SYMBOL + groups[item]] += 1;
      stepContext = stepContextAfter(stepContext, SYMBOL, contexts[item]);
      continue;
    }
    if (other.kind === DOCUMENT_START) {
      stepContext = FIRST_STEP_CONTEXT;
    } else {
      tallyOther(byCoder, other, stepContext, positionShift);
      const endContext = other.lastToken < FOREIGN ? contexts[other.lastToken] : foreignContext(index);
      stepContext = stepContextAfter(stepContext, other.kind, endContext);
    }
    other = other.at(1);
  }
}

function tallyOther(tallies: Pointers<Ints>, step: OtherStep, stepContext: i32, positionShift: i32): void {
  const kind = step.kind;
  const argument = step.argument;
  tally(tallies, STEP_CODER, stepContext, kind);
  if (kind < SPELLED) tally(tallies, LENGTH_CODER, lengthContext(kind, stepContext), bucketOf(step.length - 1));
  if (kind === REPEAT) tally(tallies, OFFSET_CODER, distanceContext(step.length, step.place), bucketOf(argument));
  else if (kind === PASSAGE) tally(tallies, POSITION_CODER, 0, argument >> positionShift);
  else if (kind === PASSAGE_NEAR) tally(tallies, OFFSET_CODER, NEAR_CONTEXT, bucketOf(argument));
  else if (kind === PACKED) tally(tallies, SHAPE_CODER, contextIn(stepContext), argument & ((1 << SHAPE_BITS) - 1));
}
