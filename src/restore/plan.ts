// Which contents some files have, and the order in which those are quickest to decode. It is all in typed arrays, so
// that threads share it, and a million files make no garbage.

import { type Content, contentKey } from "../format/hcza/entry";

const [OFFSET, STORED_SIZE, SIZE, FORM, PART, BASE, IS_BASE, PIECE_BYTES, ROW_LENGTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
export const NONE = -1;
/** A run is some milliseconds of work. Making a file takes as long as decoding this much. */
const BYTES_LIKE_A_FILE = 1 << 13;
const RUN_BYTES = 1 << 20;

/** It can be posted to a thread. A file is known by its place among the files, and a content by its row. */
export interface Plan {
  rows: Float64Array;
  /** By row: the first file that has it, or NONE for a content that is only a base. */
  firstFiles: Int32Array;
  /** By file: the next with the same content, or NONE. */
  nextFiles: Int32Array;
  rowsByFile: Int32Array;
}

/** Contents in the order of decoding, cut into runs, of which each is for one thread. It can be posted to a thread. */
export interface Runs {
  rows: number[];
  /** Places in `rows`, and then its length. */
  starts: number[];
}

export function contentAt({ rows }: Pick<Plan, "rows">, row: number): Content {
  const at = row * ROW_LENGTH;
  return {
    offset: rows[at + OFFSET],
    storedSize: rows[at + STORED_SIZE],
    size: rows[at + SIZE],
    form: rows[at + FORM] | 0,
    part: rows[at + PART] | 0,
    base: rows[at + BASE] === NONE ? undefined : contentAt({ rows }, rows[at + BASE]),
    isBase: rows[at + IS_BASE] === 1,
    pieceBytes: rows[at + PIECE_BYTES],
  };
}

export function storedEndAt({ rows }: Plan, row: number): number {
  return rows[row * ROW_LENGTH + OFFSET] + rows[row * ROW_LENGTH + STORED_SIZE];
}

export function planContents(fileCount: number, contentOf: (file: number) => Content): Plan {
  const rows: number[] = [];
  const rowsByKey = new Map<number, number>();
  const rowOf = (content: Content): number => {
    const { offset, storedSize, size, form, part } = content;
    const base = content.base ? rowOf(content.base) : NONE;
    const known = rowsByKey.get(contentKey(content)) ?? NONE;
    const at = known * ROW_LENGTH;
    // An index may give one offset to contents that differ, if they store nothing or it is forged.
    const isKnown =
      known !== NONE && rows[at + STORED_SIZE] === storedSize && rows[at + SIZE] === size && rows[at + FORM] === form;
    if (isKnown && rows[at + PART] === part && rows[at + BASE] === base) return known;
    if (base !== NONE) rows[base * ROW_LENGTH + IS_BASE] = 1;
    const row = rows.push(offset, storedSize, size, form, part, base, 0, content.pieceBytes ?? 0) / ROW_LENGTH - 1;
    rowsByKey.set(contentKey(content), row);
    return row;
  };
  const rowsByFile = sharedInts(fileCount);
  for (let file = 0; file < fileCount; file++) rowsByFile[file] = rowOf(contentOf(file));
  const firstFiles = sharedInts(rows.length / ROW_LENGTH).fill(NONE);
  const nextFiles = sharedInts(fileCount);
  for (let file = fileCount - 1; file >= 0; file--) {
    nextFiles[file] = firstFiles[rowsByFile[file]];
    firstFiles[rowsByFile[file]] = file;
  }
  const sharedRows = new Float64Array(new SharedArrayBuffer(8 * rows.length));
  sharedRows.set(rows);
  return { rows: sharedRows, firstFiles, nextFiles, rowsByFile };
}

function sharedInts(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

/**
 * Part by part and as they are stored, but each right after its base, which is then still at hand. A run may end inside
 * such a family only where decoding the bases again costs little.
 */
export function cutIntoRuns({ rows, firstFiles, nextFiles }: Plan, wanted: number[]): Runs {
  const field = (row: number, which: number): number => rows[row * ROW_LENGTH + which];
  const [WANTED, LEADS_TO_WANTED] = [1, 2];
  const marks = new Uint8Array(firstFiles.length);
  const roots: number[] = [];
  const children = new Map<number, number[]>();
  for (const row of wanted) marks[row] = WANTED;
  for (let row = marks.length - 1; row >= 0; row--) {
    const base = field(row, BASE);
    if (marks[row] === 0) continue;
    if (base === NONE) roots.push(row);
    else {
      marks[base] ||= LEADS_TO_WANTED;
      children
        .set(base, children.get(base) ?? [])
        .get(base)
        ?.push(row);
    }
  }
  const runs: Runs = { rows: [], starts: [0] };
  let runBytes = 0;
  const visit = (row: number, baseBytes: number): void => {
    if (marks[row] === WANTED) {
      if (runBytes >= Math.max(RUN_BYTES, 8 * baseBytes)) {
        runs.starts.push(runs.rows.length);
        runBytes = 0;
      }
      runs.rows.push(row);
      for (let file = firstFiles[row]; file !== NONE; file = nextFiles[file])
        runBytes += field(row, SIZE) + BYTES_LIKE_A_FILE;
    }
    const copies = field(row, IS_BASE) === 1 ? children.get(row) : undefined;
    // Those that are bases themselves come last, as keeping them may push this one out.
    copies?.sort(
      (left, right) => field(left, IS_BASE) - field(right, IS_BASE) || field(left, OFFSET) - field(right, OFFSET),
    );
    if (copies) for (const copy of copies) visit(copy, baseBytes + field(row, SIZE));
  };
  roots
    .reverse()
    .sort((left, right) => field(left, PART) - field(right, PART) || field(left, OFFSET) - field(right, OFFSET));
  for (const root of roots) visit(root, 0);
  if (runs.rows.length > 0) runs.starts.push(runs.rows.length);
  return runs;
}
