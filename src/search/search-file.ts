// `--grep`, for one file or member.

import { decodeInto } from "../engine/tasks/convert";
import type { SearchInstructions } from "../engine/tasks/instructions";
import type { MatchingLine, Searched } from "../engine/tasks/outcome";
import { DEFERRED } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import type { Source } from "../files/source";
import { LineSearch } from "./lines";

/** The most matching text that a task holds back until the files before it are done. */
const MAX_HELD_CHARACTERS = 1 << 17;

export async function searchFile(
  context: TaskContext<SearchInstructions>,
  task: Task,
  source: Source,
): Promise<Searched> {
  const { query, wantsLines } = context.instructions;
  const heldLines: MatchingLine[] = [];
  let heldCharacters = 0;
  const hold = (line: MatchingLine): void => {
    heldLines.push(line);
    heldCharacters += line.text.length + 64;
    if (heldCharacters > MAX_HELD_CHARACTERS) throw DEFERRED;
  };
  const search = new LineSearch(
    query,
    wantsLines ? (context.inOrder?.onLine ?? hold) : undefined,
    task.member?.content.size,
  );
  const figures = await decodeInto(context, task, source, (piece) => search.push(piece));
  search.end();
  return { ...figures, kind: "searched", matchCount: search.matchCount, binaryMatch: search.hasBinaryMatch, heldLines };
}
