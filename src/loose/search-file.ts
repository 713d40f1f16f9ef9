// `--grep`, for one file.

import { decodeInto } from "../engine/tasks/convert";
import type { SearchInstructions } from "../engine/tasks/instructions";
import { DEFERRED, type Figures, type Searched } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { RewindableSource, type Source } from "../files/source";
import { FileSearch, TOO_MUCH_TO_HOLD } from "../search/file-search";
import { matcherFor } from "../search/matcher";

/** Thrown to stop the decoding of a file. */
const ENOUGH = Symbol("enough");

export async function searchFile(
  context: TaskContext<SearchInstructions>,
  _task: Task,
  source: Source,
): Promise<Searched> {
  const { instructions, inOrder } = context;
  const search = new FileSearch(await matcherFor(instructions.query), instructions, undefined, inOrder?.onLine);
  try {
    const figures = await decodeInto(context, source, (piece) => {
      if (search.isDone) throw ENOUGH;
      search.write(piece);
    }).catch((error: unknown): Figures => {
      if (error !== ENOUGH) throw error;
      return { status: "done", bytesIn: source instanceof RewindableSource ? source.length : 0, bytesOut: 0 };
    });
    const findings = search.end();
    return { ...figures, ...findings, bytesOut: findings.bytesSearched, kind: "searched" };
  } catch (error) {
    throw error === TOO_MUCH_TO_HOLD ? DEFERRED : error;
  }
}
