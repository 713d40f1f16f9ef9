// `--status`, for one file that has a `.hcz`.

import { figuresOf } from "../engine/tasks/convert";
import type { CheckInstructions } from "../engine/tasks/instructions";
import type { Converted } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { about, errorAbout } from "../files/io-errors";
import { FileSource, type Source, using } from "../files/source";
import { decodesTo } from "./sameness";

/** The status is "up-to-date" if the task's output holds the same bytes, and "done" if not. */
export async function checkCopy(
  context: TaskContext<CheckInstructions>,
  task: Task,
  source: Source,
): Promise<Converted> {
  const plain = source as FileSource;
  const path = task.output as string;
  return using(
    about(path, () => FileSource.open(context.disk, path)),
    async (copy) => {
      const decoded = await decodesTo(context, copy, plain).catch((error: unknown) =>
        Promise.reject(errorAbout(path, error)),
      );
      const sizes = { bytesIn: plain.length, bytesOut: copy.length };
      return decoded
        ? { ...figuresOf(decoded), ...sizes, status: "up-to-date" }
        : { kind: "converted", ...sizes, status: "done" };
    },
  );
}
