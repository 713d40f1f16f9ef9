// From paths to the inputs of a job that gives each an output.

import { invalidArgument } from "../core/errors";
import { gatherInputs, type Input, type InputRules } from "../engine/inputs";
import type { Job } from "../engine/job";
import { compressedName, originalName } from "../engine/names";
import { unlessOperandsCollide } from "../engine/outputs";
import type { ConvertOptions } from "../engine/types";
import type { Place } from "../engine/urls";

/** The folder that takes the outputs is never walked. */
export async function gatherSources(
  job: Job,
  paths: Place | readonly Place[],
  wants: InputRules["wants"],
  options: ConvertOptions,
  rules: Partial<InputRules> = {},
): Promise<Input[]> {
  const { output, write, dryRun, subfolders } = options;
  if (subfolders && output === undefined) throw invalidArgument("--subfolders needs -o, the folder to make them in");
  const stats = output === undefined ? undefined : job.disk.stat(output);
  const inputs = await gatherInputs(job, paths, {
    wants,
    clearsAbandoned: !write && !dryRun,
    avoid: stats && { path: output as string, stats },
    ...rules,
  });
  return unlessOperandsCollide(job, inputs, options, wants === "plain" ? compressedName : originalName);
}
