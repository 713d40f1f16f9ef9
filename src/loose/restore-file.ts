// `-d` and `-t`, for one file or member.

import { ArchiverError } from "../core/errors";
import { decodeInto, figuresOf } from "../engine/tasks/convert";
import type { RestoreInstructions, VerifyInstructions } from "../engine/tasks/instructions";
import type { Converted, Failed } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { outputExists } from "../files/io-errors";
import type { FileSource, Source } from "../files/source";
import { decodesTo } from "./sameness";
import { writeOutput } from "./write-output";

export function restoreFile(
  context: TaskContext<RestoreInstructions>,
  task: Task,
  source: Source,
): Promise<Converted | Failed> {
  return writeOutput(context, task, source, {
    into: (sink) => decodeInto(context, task, source, sink),
    compareWith: async (compressed, output, path) => {
      const decoded = await decodesTo(context, compressed, output);
      if (decoded) return { ...figuresOf(decoded), status: "up-to-date" };
      const stored = task.member?.attributes ?? (compressed as FileSource).stats;
      if (output.stats.modified <= (stored.modified ?? 0)) throw outputExists(path);
      const [copy, update] = task.member ? ["its copy in the archive", "--pack --update"] : ["its .hcz", "-c --update"];
      const reason = `already exists, and is newer than ${copy}, so it may hold later edits; ${update} saves those, and -f discards them`;
      throw new ArchiverError("OUTPUT_EXISTS", reason, { path });
    },
    readsBack: (compressed, written) => decodesTo(context, compressed, written),
  });
}

export function verifyFile(context: TaskContext<VerifyInstructions>, task: Task, source: Source): Promise<Converted> {
  return decodeInto(context, task, source, () => {});
}
