// Which options each job takes. None is passed over in silence, as its caller counts on it.

import { invalidArgument } from "../core/errors";

/** Every job takes these. A job that writes nothing is its own dry run. */
const COMMON = ["fs", "signal", "threads", "input", "dryRun", "onProgress", "onWarning", "onFile"] as const;
const CHOOSING = ["recursive", "include", "exclude", "excludeFrom", "gitignore", "excludeVcs"] as const;
const READING = [...CHOOSING, "codebook", "codebooks"] as const;
const WRITING = ["output", "write", "force"] as const;
const LEVEL = ["best", "fast"] as const;
const TUNING = [...LEVEL, "blockSize", "lzwBits"] as const;
const POLICY = ["keepLast", "keepDaily", "keepWeekly", "keepMonthly", "keepYearly"] as const;

export const JOB_OPTIONS = {
  buildCodebook: [...READING, ...WRITING, ...LEVEL, "legacy"],
  compressFiles: [
    ...[...READING, ...WRITING, ...TUNING, "method"],
    ...["strict", "removeSources", "subfolders", "update", "removeOrphans", "acceptLoss", "includeVcs", "estimate"],
  ],
  decompressFiles: [
    ...READING,
    ...WRITING,
    "snapshot",
    "removeSources",
    "subfolders",
    "archives",
    "toTar",
    "sameOwner",
  ],
  verifyFiles: [...READING, "snapshot"],
  listFiles: [...READING, "snapshot"],
  statusOfFiles: [...READING, "output", "subfolders", "includeVcs", "estimate"],
  recodeFiles: [...READING, ...LEVEL],
  searchFiles: [
    ...[...READING, "snapshot", "regex", "extendedRegex", "ignoreCase", "word"],
    ...["context", "before", "after", "maxCount", "onMatch", "onContext"],
  ],
  packDirectory: [...CHOOSING, ...WRITING, ...LEVEL, "codebook", "update", "keep", "acceptLoss", "time", "parity"],
  diffArchive: [...CHOOSING, "snapshot", "against"],
  listSnapshots: [],
  listHistory: [],
  forgetSnapshots: [...POLICY, "snapshot", "acceptLoss"],
  compactArchive: [],
  repairArchive: [...CHOOSING],
  compareMethods: [...CHOOSING, ...TUNING],
} satisfies Record<string, readonly string[]>;

export type JobName = keyof typeof JOB_OPTIONS;

/** Of all jobs. */
export const OPTION_NAMES: readonly string[] = [...new Set([...COMMON, ...Object.values(JOB_OPTIONS).flat()])];

/** By their spelling in small letters, which catches a `dryrun`. Other names are the caller's own business. */
const KNOWN = new Map(OPTION_NAMES.map((name) => [name.toLowerCase(), name]));

/**
 * These say what is written or removed, and where. A job that writes refuses them unless they are its own. Any other
 * stray option only gets a warning: a program may give one object to all its jobs, and nothing wrong comes of it.
 */
const STEERING = [
  ...["output", "write", "subfolders", "archives", "toTar", "snapshot"],
  ...["removeSources", "removeOrphans", "update", "keep", "acceptLoss", ...POLICY],
];
const WRITERS: JobName[] = [
  "buildCodebook",
  "compressFiles",
  "decompressFiles",
  "recodeFiles",
  "packDirectory",
  "forgetSnapshots",
  "compactArchive",
  "repairArchive",
];

function asksForNothing(value: unknown): boolean {
  return value === undefined || value === null || value === false || (Array.isArray(value) && value.length === 0);
}

/** Returns the names of those that the job has no use for. */
export function checkOptions(job: JobName, options: object): string[] {
  const unused: string[] = [];
  if (typeof options !== "object" || options === null) throw invalidArgument("the options must be an object");
  const given: Record<string, unknown> = { ...options };
  const taken: readonly string[] = [...COMMON, ...JOB_OPTIONS[job]];
  for (const [name, value] of Object.entries(given)) {
    const known = KNOWN.get(name.toLowerCase());
    if (known === undefined || asksForNothing(value)) continue;
    if (known !== name) throw invalidArgument(`there is no option ${name}; did you mean ${known}?`);
    if (!taken.includes(name)) {
      if (WRITERS.includes(job) && STEERING.includes(name))
        throw invalidArgument(`${job} does not take the option ${name}; leave it out`);
      unused.push(name);
      given[name] = undefined;
      continue;
    }
    const fault = faultOfValue(name, value);
    if (fault) throw invalidArgument(`the option ${name} must be ${fault}`);
  }
  checkPairs(job, given);
  return unused;
}

function faultOfValue(name: string, value: unknown): string | undefined {
  const isPath = (each: unknown): boolean => typeof each === "string";
  if (name === "codebook" && !isPath(value)) return "a path; save a Codebook's toBytes() in a file, and give that";
  if (name === "output" && !isPath(value)) return "a path";
  if (name === "codebooks" && !(Array.isArray(value) && value.every(isPath))) return "a list of paths";
  return (name === "write" || name.startsWith("on")) && typeof value !== "function" ? "a function" : undefined;
}

/** Of each pair, one would leave the other without effect. */
const RIVALS = [
  ["write", "output"],
  ["legacy", "best"],
  ["legacy", "fast"],
  ["toTar", "archives"],
  ["includeVcs", "excludeVcs"],
];

function checkPairs(job: JobName, given: Record<string, unknown>): void {
  const has = (name: string): boolean => !asksForNothing(given[name]);
  const rivals = RIVALS.find((pair) => pair.every(has));
  if (rivals) throw invalidArgument(`the options ${rivals.join(" and ")} cannot be combined; leave one out`);
  for (const [name, method] of Object.entries({ blockSize: "block", lzwBits: "lzw" }))
    if (job === "compressFiles" && has(name) && given.method !== method)
      throw invalidArgument(`the option ${name} needs the method "${method}"`);
}
