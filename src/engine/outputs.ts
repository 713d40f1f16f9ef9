// Gives each input of `-c` or `-d` its output name, and makes the folders for them.

import { basename, dirname, join, resolve } from "node:path";
import { invalidArgument } from "../core/errors";
import { printable } from "../core/text";
import { Destination } from "../files/destination";
import { childPath, parentOf } from "../files/disk";
import { clearAbandoned } from "../files/temporary";
import type { Input } from "./inputs";
import type { Job } from "./job";
import { isCompressedName } from "./names";
import type { Task } from "./tasks/task";
import type { ConvertOptions } from "./types";

export function taskOf({ path, origin }: Input): Task {
  return { path, origin };
}

/** Undefined if the outputs go beside their sources. */
export function destinationFor(
  { disk }: Job,
  options: ConvertOptions & { update?: boolean; removeOrphans?: boolean },
): Destination | undefined {
  const { output, dryRun, update = false, removeOrphans = false } = options;
  // The folder that was named may serve other ends too, unless `--delete` has the say over all in it.
  const owns = (relative: string): boolean => removeOrphans || (update && relative !== "");
  return output === undefined ? undefined : new Destination(disk, output, { owns, dryRun });
}

/** `rename` gives an output's name from its source's, or throws. Failures are recorded. */
export async function planOutputs(
  job: Job,
  inputs: Input[],
  options: ConvertOptions,
  rename: (name: string) => string,
  destination: Destination | undefined = destinationFor(job, options),
): Promise<Task[]> {
  if (options.write) {
    if (options.output !== undefined)
      throw invalidArgument("the output can go to a folder or to a stream, but not to both");
    if (options.removeSources)
      job.warn("SOURCE_KEPT", undefined, "sources are never removed when the output goes to a stream");
    return inputs.map(taskOf);
  }
  if (inputs.some(({ origin }) => origin === "stdin"))
    throw invalidArgument("standard input has no name to give an output; send it to a stream");
  const tasks: Task[] = [];
  for (const input of inputs) {
    try {
      const { path, origin } = input;
      if (destination === undefined) {
        const output = rename(path);
        tasks.push({ path, origin, output, expectsFreeName: input.hasNoTwin && !hasOddSuffix({ path, output }) });
        continue;
      }
      const relative = rename(placeBelowOutput(input, options));
      destination.prepare(parentOf(relative), (folder) => folderMode(job, input, folder, options));
      tasks.push({
        path,
        origin,
        output: destination.pathOf(relative),
        expectsFreeName: origin !== "stream" && destination.created.has(parentOf(relative)),
      });
    } catch (error) {
      job.fail(input.path, error);
    }
  }
  if (options.removeSources && !options.dryRun) await destination?.syncCreated();
  const unwalked = destination || options.dryRun ? [] : inputs.filter(({ origin }) => origin !== "walk");
  for (const folder of new Set(unwalked.map(({ path }) => dirname(path)))) clearAbandoned(job.disk, folder);
  const isOneToOne =
    destination === undefined || (destination.created.has("") && inputs.every(({ root }) => root === inputs[0].root));
  return isOneToOne && !tasks.some(hasOddSuffix) ? tasks : withoutClashes(job, tasks, options.output);
}

/** The folder below the output that takes the files of this operand; "" for the output itself. */
export function subfolderFor(operand: string, { subfolders }: ConvertOptions): string {
  return subfolders ? basename(resolve(operand)) || "root" : "";
}

export function placeBelowOutput({ origin, root, relative }: Input, options: ConvertOptions): string {
  return origin === "walk" ? childPath(subfolderFor(root, options), relative) : relative;
}

/** If two operands would write one name, every input fails with that one error, and none is returned. */
export function unlessOperandsCollide(
  job: Job,
  inputs: Input[],
  options: ConvertOptions,
  rename: (name: string) => string,
): Input[] {
  const { output, subfolders } = options;
  if (output === undefined || job.operands.length < 2) return inputs;
  const files = inputs.filter(({ isArchive }) => !isArchive);
  const collision = firstCollision(files, (input) => rename(placeBelowOutput(input, options)));
  if (!collision) return inputs;
  const { place, first, second } = collision;
  const advice =
    subfolders || first.origin !== "walk"
      ? "do them in separate runs; --subfolders parts only folders of different names"
      : "add --subfolders to give each folder its own";
  const reason = `would be written from both ${printable(first.path)} and ${printable(second.path)}, so nothing is written; ${advice}`;
  const error = invalidArgument(reason, childPath(output, place));
  for (const { path } of inputs) job.fail(path, error);
  return [];
}

/** Also of a file with a folder. */
function firstCollision(
  inputs: Input[],
  placeOf: (input: Input) => string,
): { place: string; first: Input; second: Input } | undefined {
  const [files, folders] = [new Map<string, Input>(), new Map<string, Input>()];
  const operandOf = ({ origin, root, path }: Input): string => (origin === "walk" ? root : path);
  for (const second of inputs) {
    const file = placeOf(second);
    for (let place = file; place !== ""; place = parentOf(place)) {
      const first = files.get(place) ?? (place === file ? folders.get(place) : undefined);
      if (first && operandOf(first) !== operandOf(second)) return { place, first, second };
      (place === file ? files : folders).set(place, second);
    }
  }
  return undefined;
}

/** Where each source has a place of its own, only a suffix in capitals or a doubled one can clash. */
function hasOddSuffix({ path, output = "" }: Pick<Task, "path" | "output">): boolean {
  return isCompressedName(path) && (isCompressedName(output) || !path.endsWith(".hcz"));
}

/** A mirrored folder is as private as the one it mirrors. */
function folderMode({ disk }: Job, { origin, root }: Input, place: string, options: ConvertOptions): number {
  const subfolder = subfolderFor(root, options);
  if (origin !== "walk" || place.length < subfolder.length) return 0o777;
  return disk.stat(childPath(root, place.slice(subfolder.length).replace(/^\//, "")))?.mode ?? 0o700;
}

/** Fails each task whose output is another task's output too, or another task's source. */
function withoutClashes(job: Job, tasks: Task[], mirror: string | undefined): Task[] {
  const sources = new Set(mirror === undefined ? tasks.map(({ path }) => path) : sourcesUnder(mirror, tasks));
  const writers = new Map<string, Task>();
  const clashes = new Map<Task, string>();
  for (const task of tasks) {
    const output = task.output as string;
    const rival = writers.get(output);
    if (rival)
      clashes
        .set(task, `is the output of ${printable(rival.path)} too`)
        .set(rival, `is the output of ${printable(task.path)} too`);
    else writers.set(output, task);
    if (sources.has(output)) clashes.set(task, "is a source of this run");
  }
  for (const [{ path, output = "" }, clash] of clashes) {
    job.fail(
      path,
      invalidArgument(`its output, ${printable(output)}, ${clash}; do them in separate runs, with another -o`),
    );
  }
  return clashes.size === 0 ? tasks : tasks.filter((task) => !clashes.has(task));
}

/** The sources that lie in the output folder, spelled as outputs there are. */
function sourcesUnder(mirror: string, tasks: Task[]): string[] {
  const prefix = join(resolve(mirror), "/");
  return tasks.flatMap(({ path }) => {
    const absolute = resolve(path);
    return absolute.startsWith(prefix) ? childPath(mirror, absolute.slice(prefix.length)) : [];
  });
}
