// From flags to the options of a job. Those that depend on the operands or the standard streams are the command's.

import { invalidArgument } from "../core/errors";
import { quoted } from "../core/text";
import type {
  BuildOptions,
  CompressFilesOptions,
  DecompressFilesOptions,
  DiffOptions,
  ForgetOptions,
  Method,
  PackOptions,
  SearchOptions,
} from "../index";
import type { Flags } from "./arguments";
import { spelling } from "./flags";

type AnyOptions = BuildOptions &
  CompressFilesOptions &
  DecompressFilesOptions &
  PackOptions &
  SearchOptions &
  DiffOptions &
  ForgetOptions;

function numberOf(value: string | undefined): number | undefined {
  return value === undefined ? undefined : /^\d+$/.test(value) ? Number(value) : Number.NaN;
}

function snapshotOf(value: string | undefined): number | string | undefined {
  return value !== undefined && /^\d+$/.test(value) ? Number(value) : value;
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
    snapshot: snapshotOf(flags.snapshot),
    against: snapshotOf(flags.against),
    time: flags.time,
    parity:
      flags.parity === undefined
        ? undefined
        : /^\d+(\.\d+)?%?$/.test(flags.parity)
          ? Number.parseFloat(flags.parity)
          : Number.NaN,
    keepLast: numberOf(flags["keep-last"]),
    keepDaily: numberOf(flags["keep-daily"]),
    keepWeekly: numberOf(flags["keep-weekly"]),
    keepMonthly: numberOf(flags["keep-monthly"]),
    keepYearly: numberOf(flags["keep-yearly"]),
    sameOwner: flags["no-same-owner"] ? false : flags["same-owner"],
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
