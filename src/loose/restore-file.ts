// `-d` and `-t`, for one file.

import { decodeInto, figuresOf } from "../engine/tasks/convert";
import type { RestoreInstructions, VerifyInstructions } from "../engine/tasks/instructions";
import type { Converted, Failed } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { otherContentAt } from "../files/io-errors";
import type { FileSource, Source } from "../files/source";
import { decodesTo } from "./sameness";
import { writeOutput } from "./write-output";

export function restoreFile(
  context: TaskContext<RestoreInstructions>,
  task: Task,
  source: Source,
): Promise<Converted | Failed> {
  return writeOutput(context, task, source, {
    into: (sink) => decodeInto(context, source, sink),
    compareWith: async (compressed, output, path) => {
      const decoded = await decodesTo(context, compressed, output);
      if (decoded) return { ...figuresOf(decoded), status: "up-to-date" };
      throw otherContentAt(
        path,
        output.stats.modified > (compressed as FileSource).stats.modified,
        "its .hcz",
        "-c --update",
      );
    },
    readsBack: (compressed, written) => decodesTo(context, compressed, written),
  });
}

export function verifyFile(context: TaskContext<VerifyInstructions>, _task: Task, source: Source): Promise<Converted> {
  return decodeInto(context, source, () => {});
}
