// `--grep`, for one file or member.

import { decodeInto } from "../engine/tasks/convert";
import type { SearchInstructions } from "../engine/tasks/instructions";
import type { Figures, MatchingLine, Searched } from "../engine/tasks/outcome";
import { DEFERRED } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { RewindableSource, type Source } from "../files/source";
import { LineSearch } from "../search/lines";
import { matcherFor } from "../search/matcher";

/** The most matching text that a task holds back until the files before it are done. */
const MAX_HELD_CHARACTERS = 1 << 17;
/** Thrown to stop the decoding of a file. */
const ENOUGH = Symbol("enough");

export async function searchFile(
  context: TaskContext<SearchInstructions>,
  task: Task,
  source: Source,
): Promise<Searched> {
  const { query, limits, wantsLines } = context.instructions;
  const heldLines: MatchingLine[] = [];
  let heldCharacters = 0;
  const hold = (line: MatchingLine): void => {
    heldLines.push(line);
    heldCharacters += line.text.length + 64;
    if (heldCharacters > MAX_HELD_CHARACTERS) throw DEFERRED;
  };
  const search = new LineSearch(
    await matcherFor(query),
    limits,
    wantsLines ? (context.inOrder?.onLine ?? hold) : undefined,
    task.member?.content.size,
  );
  let bytesOut = 0;
  let figures: Figures;
  try {
    figures = await decodeInto(context, task, source, (piece) => {
      if (search.isDone) throw ENOUGH;
      bytesOut += piece.length;
      search.push(piece);
    });
    search.end();
  } catch (error) {
    if (error !== ENOUGH) throw error;
    figures = { status: "done", bytesIn: source instanceof RewindableSource ? source.length : 0, bytesOut };
  }
  return { ...figures, kind: "searched", matchCount: search.matchCount, binaryMatch: search.hasBinaryMatch, heldLines };
}
