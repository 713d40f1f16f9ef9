// From flags to the options of a job. Those that depend on the operands or the standard streams are the command's.

import { invalidArgument } from "../core/errors";
import { quoted } from "../core/text";
import type {
  BuildOptions,
  CompressFilesOptions,
  DecompressFilesOptions,
  Method,
  PackOptions,
  SearchOptions,
} from "../index";
import type { Flags } from "./arguments";
import { spelling } from "./flags";

type AnyOptions = BuildOptions & CompressFilesOptions & DecompressFilesOptions & PackOptions & SearchOptions;

function numberOf(value: string | undefined): number | undefined {
  return value === undefined ? undefined : /^\d+$/.test(value) ? Number(value) : Number.NaN;
}

function countOf(flags: Flags, name: "context" | "before-context" | "after-context" | "max-count"): number | undefined {
  const value = flags[name];
  if (value === undefined) return undefined;
  if (/^\d+$/.test(value)) return Math.min(Number(value), Number.MAX_SAFE_INTEGER);
  throw invalidArgument(`${spelling(name)} takes a number of lines, not ${quoted(value)}`);
}

export function optionsOf(flags: Flags): AnyOptions {
  const { recursive, include, exclude, gitignore, output, subfolders, force, archives, update } = flags;
  const { best, fast, strict, legacy, regex, word } = flags;
  const maxCount = countOf(flags, "max-count");
  return {
    ...{ recursive, include, exclude, gitignore, output, subfolders, force, archives, update },
    ...{ best, fast, strict, legacy, regex, word },
    removeSources: flags.rm,
    removeOrphans: flags.delete,
    excludeFrom: flags["exclude-from"],
    excludeVcs: flags["exclude-vcs"],
    includeVcs: flags["include-vcs"],
    acceptLoss: flags["accept-loss"],
    estimate: flags.quiet && !flags.json ? false : undefined,
    dryRun: flags["dry-run"],
    toTar: flags["to-tar"],
    keep: numberOf(flags.keep),
    snapshot: numberOf(flags.snapshot),
    method: flags.method as Method | undefined,
    blockSize: numberOf(flags["block-size"]),
    lzwBits: numberOf(flags["lzw-bits"]),
    threads: numberOf(flags.threads),
    extendedRegex: flags["extended-regexp"],
    ignoreCase: flags["ignore-case"],
    context: countOf(flags, "context"),
    before: countOf(flags, "before-context"),
    after: countOf(flags, "after-context"),
    maxCount: flags["files-with-matches"] ? Math.min(1, maxCount ?? 1) : maxCount,
  };
}
