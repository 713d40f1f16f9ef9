// Every mode with every flag: it is refused, or becomes an option that the job takes. test/jobs/options.test.ts shows
// that each such option takes effect.

import { expect, test } from "vitest";
import { modeOf, parseCall } from "../../src/cli/arguments";
import { FLAGS, MODES } from "../../src/cli/flags";
import { resolveOperands } from "../../src/cli/operands";
import { optionsOf } from "../../src/cli/options";
import { checkOptions } from "../../src/jobs/options";
import { sandbox } from "../support/sandbox";

/** `--show` runs none. */
const JOBS = {
  build: "buildCodebook",
  compress: "compressFiles",
  decompress: "decompressFiles",
  test: "verifyFiles",
  list: "listFiles",
  status: "statusOfFiles",
  recode: "recodeFiles",
  pack: "packDirectory",
  snapshots: "listSnapshots",
  diff: "diffArchive",
  history: "listHistory",
  forget: "forgetSnapshots",
  compact: "compactArchive",
  repair: "repairArchive",
  grep: "searchFiles",
  compare: "compareMethods",
};
const EVERY = MODES.join(" ");
const WALKING = "build compress decompress test list status recode grep compare";
const CHOOSING = "build compress status pack diff";
const WRITING = "build compress decompress pack";
const CODING = "build compress recode pack compare";

/** A flag as it is typed, the modes that take it, and the options that it stands for. With none, the command obeys it. */
const TABLE = [
  ["--recursive", `${WALKING} pack diff repair`, { recursive: true }],
  ["--include a", `${WALKING} pack diff repair`, { include: ["a"] }],
  ["--exclude a", `${WALKING} pack diff repair`, { exclude: ["a"] }],
  ["--exclude-from a", CHOOSING, { excludeFrom: ["a"] }],
  ["--gitignore", CHOOSING, { gitignore: true }],
  ["--exclude-vcs", CHOOSING, { excludeVcs: true }],
  ["--include-vcs", "compress status", { includeVcs: true }],
  ["--files-from /dev/null", WALKING, {}],
  ["--codebook a", "build compress decompress test list status grep", { codebook: "a", codebooks: ["a"] }],
  ["--codebook a", "recode", { codebooks: ["a"] }],
  ["--codebook /dev/null", "pack", { codebook: "/dev/null" }],
  ["--output a", `${WRITING} status`, { output: "a" }],
  ["--subfolders", "compress decompress status", { subfolders: true }],
  ["--stdout", WRITING, {}],
  ["--force", WRITING, { force: true }],
  ["--rm", "compress decompress", { removeSources: true }],
  ["--dry-run", `${WRITING} recode forget compact repair`, { dryRun: true }],
  ["--archives", "decompress", { archives: true }],
  ["--to-tar", "decompress", { toTar: true }],
  ["--update", "compress pack", { update: true }],
  ["--delete", "compress", { removeOrphans: true }],
  ["--keep 3", "pack", { keep: 3 }],
  ["--accept-loss", "compress pack forget", { acceptLoss: true }],
  ["--snapshot 3", "decompress test list grep diff forget", { snapshot: 3 }],
  ["--snapshot c4", "decompress", { snapshot: "c4" }],
  ["--against 2020-01-01", "diff", { against: "2020-01-01" }],
  ["--time 2020-01-01", "pack", { time: "2020-01-01" }],
  ["--parity 2.5", "pack", { parity: 2.5 }],
  ["--keep-last 3", "forget", { keepLast: 3 }],
  ["--keep-daily 3", "forget", { keepDaily: 3 }],
  ["--keep-weekly 3", "forget", { keepWeekly: 3 }],
  ["--keep-monthly 3", "forget", { keepMonthly: 3 }],
  ["--keep-yearly 3", "forget", { keepYearly: 3 }],
  ["--same-owner", "decompress", { sameOwner: true }],
  ["--no-same-owner", "decompress", { sameOwner: false }],
  ["--best", CODING, { best: true }],
  ["--fast", CODING, { fast: true }],
  ["--strict", "compress", { strict: true }],
  ["--method lzw", "compress", { method: "lzw" }],
  ["--block-size 3", "compare", { blockSize: 3 }],
  ["--block-size 3 --method block", "compress", { blockSize: 3, method: "block" }],
  ["--lzw-bits 12", "compare", { lzwBits: 12 }],
  ["--lzw-bits 12 --method lzw", "compress", { lzwBits: 12, method: "lzw" }],
  ["--legacy", "build", { legacy: true }],
  ["--regexp a", "grep", {}],
  ["--extended-regexp", "grep", { extendedRegex: true }],
  ["--regex", "grep", { regex: true }],
  ["--fixed-strings", "grep", {}],
  ["--ignore-case", "grep", { ignoreCase: true }],
  ["--word", "grep", { word: true }],
  ["--files-with-matches", "grep", { maxCount: 1 }],
  ["--count", "grep", {}],
  ["--after-context 3", "grep", { after: 3 }],
  ["--before-context 3", "grep", { before: 3 }],
  ["--context 3", "grep", { context: 3 }],
  ["--max-count 3", "grep", { maxCount: 3 }],
  ["--line-number", "grep", {}],
  ["--threads 3", EVERY, { threads: 3 }],
  ["--json", EVERY, {}],
  ["--quiet", EVERY, { estimate: false }],
  ["--verbose", EVERY, {}],
];
/** These take the place of a mode. */
const ABOUT_THE_PROGRAM = ["help", "version", "viewer", "completion"];

const nameOf = (typed) => typed.split(" ")[0].slice(2);

async function optionsFor(mode, typed) {
  const operands = mode === "diff" || mode === "history" ? ["x.hcza", "dir"] : ["x.hcza"];
  const call = await parseCall([mode === "grep" ? "--grep=text" : `--${mode}`, ...typed.split(" "), ...operands]);
  const { codebook, codebooks } = await resolveOperands(call, modeOf(call));
  return { ...optionsOf(call.flags), codebook, codebooks: codebooks?.length ? codebooks : undefined };
}

test("the table has every flag, and every mode has its job", () => {
  const listed = new Set([...TABLE.map(([typed]) => nameOf(typed)), ...MODES, ...ABOUT_THE_PROGRAM]);
  expect([...listed].sort()).toEqual(Object.keys(FLAGS).sort());
  expect([...Object.keys(JOBS), "show"].sort()).toEqual([...MODES].sort());
});

test.each(MODES)("--%s passes each of its flags on", async (mode) => {
  for (const [typed, , expected] of TABLE.filter(([, modes]) => modes.split(" ").includes(mode))) {
    const options = await optionsFor(mode, typed);
    expect(options, typed).toEqual(expected);
    if (mode !== "show") checkOptions(JOBS[mode], typed === "--stdout" ? { write: () => {} } : options);
  }
});

test.each(MODES)("--%s refuses all other flags", async (mode) => {
  const own = TABLE.flatMap(([typed, modes]) => (modes.split(" ").includes(mode) ? nameOf(typed) : []));
  for (const [typed] of TABLE.filter(([typed]) => !own.includes(nameOf(typed))))
    await expect(optionsFor(mode, typed), typed).rejects.toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining("does not go with"),
    });
});

test("--pack refuses a missing --codebook, even in a run that would not read it", async () => {
  await expect(optionsFor("pack", "--codebook absent --dry-run")).rejects.toMatchObject({
    code: "NOT_FOUND",
    message: "absent: there is no such codebook; check the path",
  });
});

test("what the command adds by itself is taken by every job", () => {
  const { ok } = sandbox({ "dir/a.txt": "some text\n" });
  ok(`export ARCHIVER_CODEBOOKS=.
    for call in '-Rb dir' '-Rc dir' '-Rd dir' '-Rt dir' '-Rl dir' '-R --status dir' '-R --recode dir' '--pack dir' \\
      '--snapshots dir.hcza' '--diff dir.hcza dir' '--grep text dir.hcza' '-R --compare dir' \\
      '--history dir.hcza a.txt' '--forget dir.hcza --keep-last 1' '--compact dir.hcza' '--repair dir.hcza dir'
    do archiver $call -q --threads 1; done`);
});
