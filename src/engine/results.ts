// Turns the outcomes of tasks into a job's report, removing sources on the way.

import type { MissingTokens } from "../codecs/codec";
import { describeMissing } from "../codecs/codec";
import { ArchiverError } from "../core/errors";
import { counted } from "../core/text";
import { type Removal, removeSources } from "../files/removal";
import type { Job, ResultFields } from "./job";
import type { Figures, Outcome } from "./tasks/outcome";
import { displayName } from "./tasks/perform";
import type { Task } from "./tasks/task";

const REMOVAL_BATCH = 512;
const REMOVAL_BATCH_BYTES = 64 << 20;

function warnOfMissing(job: Job, task: Task, missing: MissingTokens | undefined): void {
  if (missing) job.warn("MISSING_TOKENS", displayName(task), describeMissing(missing), missing);
}

/** Also gives the warnings that the outcome calls for. */
export function resultOf(job: Job, task: Task, outcome: Outcome): ResultFields {
  if (outcome.kind === "failed" && outcome.error.code === "ABORTED")
    throw new ArchiverError("ABORTED", outcome.error.reason, outcome.error);
  const status = outcome.kind === "skipped" || outcome.kind === "failed" ? outcome.kind : outcome.status;
  const { bytesIn, bytesOut, method, codebookId, encoding }: Partial<Figures> = "status" in outcome ? outcome : {};
  // Fields that most results have are set at once, which takes V8 half the memory of adding them.
  const { seconds } = outcome;
  const result: ResultFields = { path: task.path, status, bytesIn, bytesOut, ratio: 0, seconds, method, codebookId };
  if (task.output !== undefined && status !== "skipped") result.output = task.output;
  if (encoding?.bypassedBytes !== undefined) result.bypassedBytes = encoding.bypassedBytes;
  warnOfMissing(job, task, outcome.kind === "failed" ? outcome.missing : encoding?.missing);
  if (encoding?.hasChanged)
    job.warn(
      "FILE_CHANGED",
      task.path,
      "changed while it was read, so its copy may mix old and new; run the command again with -f",
    );
  if (outcome.kind === "skipped") result.skipReason = outcome.skipReason;
  else if (outcome.kind === "failed")
    result.error = new ArchiverError(outcome.error.code, outcome.error.reason, outcome.error);
  else if (outcome.kind === "searched") {
    result.matchCount = outcome.matchCount;
    if (outcome.binaryMatch) result.binaryMatch = true;
  }
  return result;
}

/** Holds results back until their sources have been removed, a batch at a time. */
export class RemovingRecorder {
  readonly #job: Job;
  #results: ResultFields[] = [];
  #removals = new Map<ResultFields, Removal>();
  #bytes = 0;

  constructor(job: Job) {
    this.#job = job;
  }

  add(task: Task, outcome: Outcome): Promise<void> | undefined {
    const result = resultOf(this.#job, task, outcome);
    const fate = outcome.kind === "converted" ? outcome.sourceFate : undefined;
    if (fate && "keptBecause" in fate)
      this.#job.warn("SOURCE_KEPT", task.path, `is not removed, as ${fate.keptBecause}`);
    else if (fate) this.#removals.set(result, fate);
    if (this.#removals.size === 0) {
      this.#job.record(result);
      return undefined;
    }
    this.#results.push(result);
    this.#bytes += result.bytesIn ?? 0;
    return this.#results.length >= REMOVAL_BATCH || this.#bytes >= REMOVAL_BATCH_BYTES ? this.flush() : undefined;
  }

  async flush(): Promise<void> {
    const job = this.#job;
    const fates = await removeSources(job.disk, [...this.#removals.values()]);
    [...this.#removals.keys()].forEach((result, index) => {
      const fate = fates[index];
      if (typeof fate !== "number") Object.assign(result, { status: "failed", error: fate });
      else result.removed = true;
      if (typeof fate === "number" && fate > 0) {
        job.warn(
          "HARD_LINK_SPLIT",
          result.path,
          `had ${counted(fate, "other hard link")}; it will come back as a separate file`,
        );
      }
    });
    for (const result of this.#results) job.record(result);
    this.#results = [];
    this.#removals = new Map();
    this.#bytes = 0;
  }
}
