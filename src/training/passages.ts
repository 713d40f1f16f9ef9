// Chooses the pool: the text that more than one document uses, stored once in the codebook.

import type { Kernel } from "../core/kernel";
import {
  ANY_BYTES,
  alphabetOfShape,
  FOREIGN,
  MAX_BLOCK_BYTES,
  PACKED,
  PASSAGE,
  REPEAT,
  SPELLED,
} from "../kernel/format";
import { addressOf } from "../platform/address";
import type { Vocabulary } from "./frequency-map";
import { ARGUMENT, KIND, LENGTH, OTHER_FIELDS, Parse, SOURCE } from "./parse";
import type { Documents } from "./sample";

/** Text this short between two shared runs joins the pool, so that its own file cites one run. */
const BRIDGED_TOKENS = 32;

/** The sample, with all that a quick search finds repeated taken out; and a first pool. */
export function findPassages(
  kernel: Kernel,
  documents: Documents,
  vocabulary: Vocabulary,
  poolLimit: number,
): { parse: Parse; pool: Int32Array } {
  const { tokens, starts } = documents;
  const parse = new Parse(tokens.length + starts.length);
  kernel.withScratch(() => {
    // Three integers for each match of two tokens or more, and a document has at most MAX_BLOCK_BYTES / 2 tokens.
    const matches = kernel.intsAt(kernel.run.reserve(4 * MAX_BLOCK_BYTES), MAX_BLOCK_BYTES);
    const cover = kernel.run.createCover(addressOf(tokens), tokens.length, kernel.copyIn(bitsPerWord(vocabulary)));
    for (let document = 0; document + 1 < starts.length; document++) {
      const count = kernel.run.coverDocument(cover, starts[document], starts[document + 1], addressOf(matches));
      addDocument(parse, tokens, starts[document], starts[document + 1], matches.subarray(0, 3 * count));
    }
  });
  return { parse, pool: keepCited(tokens, parse, 1, poolLimit) };
}

/** Drops what a real parse cited only once: the one file that uses it may as well hold it. */
export function prunePool(pool: Int32Array, parse: Parse): Int32Array {
  return keepCited(pool, parse, 2, pool.length);
}

function bitsPerWord({ frequencies }: Vocabulary): Uint8Array {
  const total = frequencies.reduce((sum, frequency) => sum + frequency, 1);
  return Uint8Array.from(frequencies, (frequency) => Math.round(Math.log2(total / Math.max(1, frequency))));
}

function addDocument(parse: Parse, tokens: Int32Array, start: number, end: number, matches: Int32Array): void {
  parse.startDocument();
  for (let position = start, match = 0; position < end; ) {
    const token = tokens[position];
    if (match < matches.length && position === matches[match]) {
      const length = matches[match + 1];
      const source = matches[match + 2];
      const kind = source < start ? PASSAGE : REPEAT;
      parse.addOther(kind, length, position - source - 1, source, position - start, tokens[position + length - 1]);
      position += length;
      match += 3;
      continue;
    }
    if (token < FOREIGN) parse.items.push(token);
    else parse.addOther(alphabetOfShape(token) === ANY_BYTES ? SPELLED : PACKED, 1, token, 0, position - start, token);
    position++;
  }
}

/** A run of tokens that the same number of passages cite. */
interface Stretch {
  start: number;
  end: number;
  citations: number;
}

/** The tokens of `text` that passages cite often enough. Points the passages at the result. */
function keepCited(text: Int32Array, parse: Parse, minCitations: number, limit: number): Int32Array {
  const others = parse.others.view();
  const passages: number[] = [];
  for (let step = 0; step < others.length; step += OTHER_FIELDS) {
    if (others[step + KIND] >= PASSAGE && others[step + KIND] < SPELLED) passages.push(step);
  }
  const stretches = listStretches(
    Int32Array.from(passages, (step) => others[step + SOURCE]).sort(),
    Int32Array.from(passages, (step) => others[step + SOURCE] + others[step + LENGTH]).sort(),
  );
  const threshold = citationThreshold(stretches, minCitations, limit);
  const pool = new Int32Array(Math.min(limit, text.length));
  const newPositions = new Map<number, number>();
  let length = 0;
  let keptEnd = Number.NEGATIVE_INFINITY;
  for (const { start, end, citations } of stretches) {
    if (citations >= threshold && start - keptEnd <= BRIDGED_TOKENS)
      length = appendWords(pool, length, text, keptEnd, start);
    newPositions.set(start, length);
    if (citations < threshold) continue;
    length = appendWords(pool, length, text, start, end);
    keptEnd = end;
  }
  for (const step of passages) {
    others[step + SOURCE] = newPositions.get(others[step + SOURCE]) ?? 0;
    if (others[step + KIND] === PASSAGE) others[step + ARGUMENT] = others[step + SOURCE];
  }
  return pool.subarray(0, length);
}

/** Returns the pool's new length. Foreign tokens cannot be in it. */
function appendWords(pool: Int32Array, length: number, text: Int32Array, start: number, end: number): number {
  let filled = length;
  for (let position = start; position < end && filled < pool.length; position++) {
    if (text[position] < FOREIGN) pool[filled++] = text[position];
  }
  return filled;
}

/** Cuts the cited text at each passage's start and end, both given in ascending order. */
function listStretches(starts: Int32Array, ends: Int32Array): Stretch[] {
  const stretches: Stretch[] = [];
  for (let started = 0, ended = 0, position = 0; ended < ends.length; ) {
    const opens = started < starts.length && starts[started] < ends[ended];
    const next = opens ? starts[started] : ends[ended];
    if (next > position && started > ended) stretches.push({ start: position, end: next, citations: started - ended });
    position = next;
    if (opens) started++;
    else ended++;
  }
  return stretches;
}

/** Asks for more citations as long as that still leaves enough to fill most of the pool. */
function citationThreshold(stretches: Stretch[], minCitations: number, limit: number): number {
  const tokensCited = (threshold: number): number =>
    stretches.reduce((sum, { start, end, citations }) => sum + (citations >= threshold ? end - start : 0), 0);
  let threshold = minCitations;
  while (tokensCited(threshold) > limit && tokensCited(threshold + 1) > limit / 2) threshold += 1 + (threshold >> 2);
  return threshold;
}
