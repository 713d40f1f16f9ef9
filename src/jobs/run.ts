// What stands between a caller and every job.

import { ArchiverError } from "../core/errors";
import { Job } from "../engine/job";
import type { JobOptions } from "../engine/types";
import { checkOptions, type JobName } from "./options";

const CALLBACKS = ["onProgress", "onWarning", "onFile", "onMatch", "onContext", "write"];
/** For these, a ratio is of the input over the output. */
const COMPRESSING: JobName[] = [
  "buildCodebook",
  "compressFiles",
  "statusOfFiles",
  "recodeFiles",
  "packDirectory",
  "compareMethods",
];

/** `work` must use the options that it is given: in them, a callback that throws stops the job, which rejects with that. */
export async function runJob<Options extends JobOptions, Result>(
  name: JobName,
  given: Options,
  work: (job: Job, options: Options) => Promise<Result>,
): Promise<Result> {
  const unused = checkOptions(name, given);
  const thrown: unknown[] = [];
  const options = withGuardedCallbacks(given, thrown);
  for (const option of unused) delete options[option as keyof Options];
  try {
    const result = await Job.run(options, COMPRESSING.includes(name), (job) => {
      if (unused.length > 0)
        job.warn("OPTION_UNUSED", undefined, `${name} has no use for ${unused.join(", ")}, and goes on without`);
      return work(job, options);
    });
    if (thrown.length === 0) return result;
  } catch (error) {
    if (thrown.length === 0) throw error;
  }
  throw thrown[0];
}

/** Where `write` meets a full disk or a closed socket, that is a failure of the output like any other. */
function isOutputFailure(error: unknown): boolean {
  return error instanceof ArchiverError || /^E[A-Z]+$/.test(String((error as { code?: unknown } | undefined)?.code));
}

/** To the job, a callback's exception looks like the signal, which no part of it takes for one file's failure. */
function withGuardedCallbacks<Options extends JobOptions>(given: Options, thrown: unknown[]): Options {
  const options: Record<string, unknown> = Object.create(null);
  for (const name in given) options[name] = given[name];
  for (const name of CALLBACKS) {
    const callback = (given as Record<string, unknown>)[name];
    if (typeof callback !== "function") continue;
    const stop = (error: unknown): never => {
      if (name === "write" && isOutputFailure(error)) throw error;
      thrown.push(error);
      throw new ArchiverError("ABORTED", "stopped by a callback", { cause: error });
    };
    options[name] = (value: unknown): unknown => {
      if (thrown.length > 0) stop(thrown[0]);
      try {
        const result = callback.call(given, value);
        return name === "write" && typeof result?.then === "function" ? Promise.resolve(result).catch(stop) : undefined;
      } catch (error) {
        return stop(error);
      }
    };
  }
  return options as Options;
}
