// Writes parsed steps as bits: the mirror of the decoder's first pass.

import { Tables } from "../codebook/tables";
import { Word } from "../codebook/word";
import { bytesWritten, closeWriter, openWriter, writeBits, writeCodeWord } from "../core/bit-writer";
import { Bytes, Ints, Pointers } from "../core/memory";
import {
  alphabetOfShape,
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
  SPELLING_CODER,
  STEP_CODER,
  STEP_FIELDS,
  SYMBOL,
  stepContextAfter,
  WORD_EDGE,
} from "../format";
import { writePacked } from "./packing";
import { Parser } from "./parser";

/** Writes the parser's last parse. Returns its length, or -1 as soon as that passes `limit`. */
export function writeSteps(
  parser: Parser,
  tables: Tables,
  tokens: Ints,
  foreignWords: Pointers<Word>,
  output: Bytes,
  limit: i32,
): i32 {
  const stepCoder = tables.coders[STEP_CODER];
  const steps = parser.lattice.steps;
  const stepCount = parser.lattice.stepCount;
  openWriter(output);
  for (let index = 0, position = 0, stepContext = FIRST_STEP_CONTEXT; index < stepCount; index++) {
    if (bytesWritten() > limit) return -1;
    const step = steps.from(index * STEP_FIELDS);
    const kind = step[0];
    const length = step[1];
    const argument = step[2];
    if (kind === SYMBOL) {
      stepCoder.write(stepContext, SYMBOL + tables.groups[argument]);
      writeCodeWord(tables.symbolCodeWords[argument]);
      stepContext = stepContextAfter(stepContext, SYMBOL, tables.contexts[argument]);
    } else {
      const token = tokens[position + length - 1];
      const lastWord = token < FOREIGN ? tables.symbolTokens[token] : foreignWords[(token - FOREIGN) >> SHAPE_BITS];
      stepCoder.write(stepContext, kind);
      if (kind < SPELLED) writeCopy(tables, kind, length, argument, stepContext, position);
      else writeForeign(tables, kind, token, lastWord, contextIn(stepContext));
      stepContext = stepContextAfter(stepContext, kind, <i32>lastWord.context);
    }
    position += length;
  }
  return closeWriter();
}

function writeCopy(tables: Tables, kind: i32, length: i32, argument: i32, stepContext: i32, position: i32): void {
  tables.coders[LENGTH_CODER].writeNumber(lengthContext(kind, stepContext), length - 1);
  if (kind === REPEAT) {
    tables.coders[OFFSET_CODER].writeNumber(distanceContext(length, position), argument);
  } else if (kind === PASSAGE_NEAR) {
    tables.coders[OFFSET_CODER].writeNumber(NEAR_CONTEXT, argument);
  } else if (kind === PASSAGE) {
    tables.coders[POSITION_CODER].write(0, argument >> tables.positionShift);
    writeBits(argument & ((1 << tables.positionShift) - 1), tables.positionShift);
  }
}

function writeForeign(tables: Tables, kind: i32, token: i32, word: Word, context: i32): void {
  if (kind === PACKED) {
    tables.coders[SHAPE_CODER].write(context, token & ((1 << SHAPE_BITS) - 1));
    writePacked(word, alphabetOfShape(token));
    return;
  }
  const spelling = tables.coders[SPELLING_CODER];
  let previous = WORD_EDGE;
  for (let index = 0; index < <i32>word.length; index++) {
    spelling.write(previous, word.text[index]);
    previous = word.text[index];
  }
  spelling.write(previous, WORD_EDGE);
}
