// Every job with every option: it takes effect, or is refused before anything is touched.

import { createHash } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import * as library from "../../src";
import { compareMethods } from "../../src/jobs/compare";
import { JOB_OPTIONS, OPTION_NAMES } from "../../src/jobs/options";
import { TAR_END, tarMember } from "../support/crafted-tar";
import { accessLog, jsonRecords, prose, randomBytes } from "../support/data";
import { spyOn, statuses, volumeOf, warningCodes } from "../support/volume";

/**
 * A column for each of JOBS, in order.
 *   +  It takes effect.
 *   -  It is refused.
 *   ~  It is another job's, and nothing wrong can come of it: there is a warning, and no other difference.
 *   =  The job does what it asks anyway: it writes nothing, always walks, has no steps or files to tell of, reads no stream, or (with `fs`) uses
 *      one thread. test/jobs/callbacks.test.ts has `threads` on a real disk.
 */
const TABLE = `
                build compress decompress verify list status recode search pack diff snapshots compare history forget compact repair
  fs              +      +         +        +     +     +      +      +     +    +       +        +       +      +       +      +
  signal          +      +         +        +     +     +      +      +     +    +       +        +       +      +       +      +
  threads         =      =         =        =     =     =      =      =     =    =       =        =       =      =       =      =
  input           +      +         +        +     +     +      +      +     +    +       +        +       +      =       =      =
  dryRun          +      +         +        =     =     =      +      =     +    =       =        =       =      +       +      +
  onProgress      +      +         +        +     =     +      +      +     +    +       =        +       +      =       +      +
  onWarning       +      +         +        +     +     +      +      +     +    +       +        +       +      +       +      +
  onFile          +      +         +        +     +     +      +      +     +    +       +        +       =      =       =      +
  recursive       +      +         +        +     +     +      +      +     =    =       ~        +       ~      ~       ~      =
  include         +      +         +        +     +     +      +      +     +    +       ~        +       ~      ~       ~      +
  exclude         +      +         +        +     +     +      +      +     +    +       ~        +       ~      ~       ~      +
  excludeFrom     +      +         +        +     +     +      +      +     +    +       ~        +       ~      ~       ~      +
  gitignore       +      +         +        +     +     +      +      +     +    +       ~        +       ~      ~       ~      +
  excludeVcs      +      +         +        +     +     +      +      +     +    +       ~        +       ~      ~       ~      +
  includeVcs      ~      +         ~        ~     ~     +      ~      ~     ~    ~       ~        ~       ~      ~       ~      ~
  codebook        +      +         +        +     +     +      +      +     +    ~       ~        ~       ~      ~       ~      ~
  codebooks       +      +         +        +     +     +      +      +     ~    ~       ~        ~       ~      ~       ~      ~
  output          +      +         +        ~     ~     +      -      ~     +    ~       ~        ~       ~      -       -      -
  subfolders      -      +         +        ~     ~     +      -      ~     -    ~       ~        ~       ~      -       -      -
  write           +      +         +        ~     ~     ~      -      ~     +    ~       ~        ~       ~      -       -      -
  force           +      +         +        ~     ~     ~      ~      ~     +    ~       ~        ~       ~      ~       ~      ~
  removeSources   -      +         +        ~     ~     ~      -      ~     -    ~       ~        ~       ~      -       -      -
  archives        -      -         +        ~     ~     ~      -      ~     -    ~       ~        ~       ~      -       -      -
  toTar           -      -         +        ~     ~     ~      -      ~     -    ~       ~        ~       ~      -       -      -
  snapshot        -      -         +        +     +     ~      -      +     -    +       ~        ~       ~      +       -      -
  update          -      +         -        ~     ~     ~      -      ~     +    ~       ~        ~       ~      -       -      -
  removeOrphans   -      +         -        ~     ~     ~      -      ~     -    ~       ~        ~       ~      -       -      -
  keep            -      -         -        ~     ~     ~      -      ~     +    ~       ~        ~       ~      -       -      -
  acceptLoss      -      +         -        ~     ~     ~      -      ~     +    ~       ~        ~       ~      +       -      -
  best            +      +         ~        ~     ~     ~      +      ~     +    ~       ~        +       ~      ~       ~      ~
  fast            +      +         ~        ~     ~     ~      +      ~     +    ~       ~        +       ~      ~       ~      ~
  legacy          +      ~         ~        ~     ~     ~      ~      ~     ~    ~       ~        ~       ~      ~       ~      ~
  method          ~      +         ~        ~     ~     ~      ~      ~     ~    ~       ~        ~       ~      ~       ~      ~
  blockSize       ~      +         ~        ~     ~     ~      ~      ~     ~    ~       ~        +       ~      ~       ~      ~
  lzwBits         ~      +         ~        ~     ~     ~      ~      ~     ~    ~       ~        +       ~      ~       ~      ~
  strict          ~      +         ~        ~     ~     ~      ~      ~     ~    ~       ~        ~       ~      ~       ~      ~
  estimate        ~      +         ~        ~     ~     +      ~      ~     ~    ~       ~        ~       ~      ~       ~      ~
  regex           ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  extendedRegex   ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  ignoreCase      ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  word            ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  context         ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  before          ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  after           ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  maxCount        ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  onMatch         ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  onContext       ~      ~         ~        ~     ~     ~      ~      +     ~    ~       ~        ~       ~      ~       ~      ~
  sameOwner       ~      ~         +        ~     ~     ~      ~      ~     ~    ~       ~        ~       ~      ~       ~      ~
  time            ~      ~         ~        ~     ~     ~      ~      ~     +    ~       ~        ~       ~      ~       ~      ~
  parity          ~      ~         ~        ~     ~     ~      ~      ~     +    ~       ~        ~       ~      ~       ~      ~
  against         ~      ~         ~        ~     ~     ~      ~      ~     ~    +       ~        ~       ~      ~       ~      ~
  keepLast        -      -         -        ~     ~     ~      -      ~     -    ~       ~        ~       ~      +       -      -
  keepDaily       -      -         -        ~     ~     ~      -      ~     -    ~       ~        ~       ~      +       -      -
  keepWeekly      -      -         -        ~     ~     ~      -      ~     -    ~       ~        ~       ~      +       -      -
  keepMonthly     -      -         -        ~     ~     ~      -      ~     -    ~       ~        ~       ~      +       -      -
  keepYearly      -      -         -        ~     ~     ~      -      ~     -    ~       ~        ~       ~      +       -      -
`;
const [COLUMNS, ...ROWS] = TABLE.trim()
  .split("\n")
  .map((line) => line.trim().split(/ +/));

const cellsWith = (sign) =>
  ROWS.flatMap(([option, ...cells]) =>
    COLUMNS.flatMap((job, column) => (cells[column] === sign ? [[job, option]] : [])),
  );

const BOOK = "/books/own";
const LOOSE = { recursive: true, codebook: BOOK };

/** Each with a call that works. `paths` and `pattern` are its arguments, and the rest its options. */
const JOBS = {
  build: ["buildCodebook", { paths: "/dir", recursive: true, output: "/new" }],
  compress: ["compressFiles", { paths: "/dir", ...LOOSE, output: "/new" }],
  decompress: ["decompressFiles", { paths: "/mirror", ...LOOSE, output: "/new" }],
  verify: ["verifyFiles", { paths: "/mirror", ...LOOSE }],
  list: ["listFiles", { paths: "/mirror", ...LOOSE }],
  status: ["statusOfFiles", { paths: "/dir", ...LOOSE, output: "/mirror", estimate: false }],
  recode: ["recodeFiles", { paths: "/mirror", recursive: true, codebook: "/others/foreign", codebooks: [BOOK] }],
  search: ["searchFiles", { pattern: "needle", paths: "/mirror", ...LOOSE }],
  pack: ["packDirectory", { paths: "/dir", codebook: BOOK, output: "/new" }],
  diff: ["diffArchive", { paths: "/archives/one.hcza" }],
  snapshots: ["listSnapshots", { paths: "/archives/one.hcza" }],
  compare: ["compareMethods", { paths: ["/dir"], recursive: true }],
  history: ["listHistory", { paths: "/archives/one.hcza" }],
  forget: ["forgetSnapshots", { paths: "/years.hcza", keepLast: 1 }],
  compact: ["compactArchive", { paths: "/thinned.hcza" }],
  repair: ["repairArchive", { paths: "/damaged.hcza" }],
};

const SOURCES = {
  "a.txt": "before\na needle\nafter\nNEEDLE\nneedles\n",
  "sub/b.txt": "an ignored needle\n",
  ".hg/store": "a needle under version control\n",
  ".gitignore": "b.txt*\n",
};
const LONG_TEXT = Buffer.concat([prose(12_000), Buffer.from(accessLog(100, 1))]);
const below = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]);

/** By path, the bytes that every run starts from. */
let fixture;

function filesIn({ fs, names }) {
  return Object.fromEntries(names().map((name) => [name, fs.readFileSync(name)]));
}

beforeAll(async () => {
  // An archive records the time, and two runs must be able to give the same one.
  vi.useFakeTimers({ toFake: ["Date"], now: new Date("2024-03-01") });
  const volume = volumeOf({
    ...Object.fromEntries([...below("/dir", SOURCES), ...below("/edited", SOURCES)]),
    "/edited/a.txt": "unheard words\n",
    "/long/text": LONG_TEXT,
    "/records/all.json": jsonRecords(600, 1).join("\n"),
    "/few/only": "something else\n",
    "/books/.keep": "",
    "/others/.keep": "",
    "/archives/.keep": "",
    "/patterns": "a.txt\n",
    "/taken/a.txt": "in the way",
    "/taken/a.txt.hcz": "in the way",
  });
  const { fs } = volume;
  const { buildCodebook, compressFiles, packDirectory } = library;
  const options = { fs, ...LOOSE, estimate: false };
  await buildCodebook(["/dir", "/long"], { fs, recursive: true, output: BOOK });
  await buildCodebook("/long", { fs, recursive: true, output: "/others/foreign", fast: true });
  await compressFiles("/dir", { ...options, output: "/mirror" });
  await compressFiles("/long", { ...options, output: "/long-mirror" });
  await compressFiles("/dir", { ...options, output: "/subfolders", subfolders: true });
  await compressFiles("/dir", { ...options, output: "/crowded" });
  for (let copy = 0; copy < 5; copy++) fs.copyFileSync("/mirror/a.txt.hcz", `/crowded/gone-${copy}.hcz`);
  for (const folder of ["/few", "/dir"])
    await packDirectory(folder, { fs, codebook: BOOK, output: "/archives/one.hcza", update: true });
  await packDirectory("/dir", { fs, codebook: BOOK, output: "/single.hcza", update: true });
  fs.copyFileSync("/archives/one.hcza", "/archives/two.hcza");
  fs.writeFileSync("/cut.hcza", fs.readFileSync("/archives/one.hcza").subarray(0, -600));
  for (const [year, folder] of ["/few", "/dir", "/edited"].entries())
    await packDirectory(folder, { fs, codebook: BOOK, output: "/years.hcza", update: true, time: `200${year}-01-01` });
  fs.copyFileSync("/years.hcza", "/thinned.hcza");
  await library.forgetSnapshots("/thinned.hcza", { fs, snapshot: 1 });
  const noise = Object.fromEntries(Object.keys(SOURCES).map((name, seed) => [name, randomBytes(900 + seed, seed + 1)]));
  fs.cpSync("/dir", "/noise", { recursive: true });
  for (const [name, bytes] of Object.entries(noise))
    if (name !== ".gitignore") fs.writeFileSync(`/noise/${name}`, bytes);
  await packDirectory("/noise", { fs, output: "/damaged.hcza" });
  const damaged = fs.readFileSync("/damaged.hcza");
  for (const bytes of Object.values(noise).slice(0, 3))
    damaged.fill(0, damaged.indexOf(bytes) + 9, damaged.indexOf(bytes) + 800);
  fs.writeFileSync("/damaged.hcza", damaged);
  fs.writeFileSync("/years-cut.hcza", fs.readFileSync("/years.hcza").subarray(0, -1));
  fs.writeFileSync("/thinned-flawed.hcza", fs.readFileSync("/thinned.hcza").fill(1, 20, 21));
  fs.chownSync("/few/only", 7, 7);
  await packDirectory("/few", { fs, output: "/owned.hcza" });
  fixture = filesIn(volume);
});
afterAll(() => vi.useRealTimers());

/** Stands for a callback, whose calls a run gives as `heard`. */
const LISTENER = Symbol("listener");

/** Runs a job on a copy of the fixture. `input` is bytes, or the path of some. */
async function run(job, changes = {}) {
  const [name, usual] = JOBS[job];
  const { paths, pattern, ...options } = { ...usual, ...changes };
  const volume = volumeOf(fixture);
  const [heard, calls] = [[], []];
  for (const [option, value] of Object.entries(options))
    if (value === LISTENER)
      options[option] = (told) => void heard.push(option === "write" ? Buffer.from(told).toString("latin1") : told);
  const bytes = fixture[options.input] ?? options.input;
  if (bytes) options.input = ReadableStream.from([bytes]);
  const noting = (call, ...rest) => {
    calls.push(rest[0]);
    return call(...rest);
  };
  const watched = Object.keys(volume.fs).filter((key) => key.endsWith("Sync"));
  const fs = spyOn(volume.fs, Object.fromEntries(watched.map((key) => [key, noting])));
  const operands = {
    search: [pattern, paths],
    diff: [paths, options.against ? [] : "/dir"],
    history: [paths, "a.txt"],
    repair: [paths, "/noise"],
  }[job] ?? [paths];
  const ending = await { ...library, compareMethods }[name](...operands, { fs, ...options }).then(
    (report) => ({ report }),
    (error) => ({ error }),
  );
  const folders = volume.fs.readdirSync("/", { recursive: true }).sort();
  return { ...ending, heard, calls, disk: { folders, ...digestsOf(filesIn(volume)) } };
}

function digestsOf(files) {
  const digest = (bytes) => createHash("sha1").update(bytes).digest("hex");
  return Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, digest(bytes)]));
}

function untouched() {
  const folders = volumeOf(fixture).fs.readdirSync("/", { recursive: true }).sort();
  return { folders, ...digestsOf(fixture) };
}

// Where an effect must show.
const disk = (ran) => ran.disk;
const heard = (ran) => ran.heard;
const hasHeard = (ran) => ran.heard.length > 0;
const outcome = ({ error, report }) => error?.code ?? (report.files ? statuses(report) : "done");
const taken = ({ report }) =>
  report.files.filter(({ status }) => status === "done" || status === "up-to-date").map(({ path }) => path);
const matches = ({ report }) => report.files.map(({ matchCount }) => matchCount);
const sizes = ({ report }) => report.methods.map(({ bytes }) => bytes);
const codebookPaths = ({ report }) => report.files.map(({ codebookPath }) => codebookPath);

const ARCHIVE = { paths: "/archives/one.hcza", codebook: undefined };
const TO_STREAM = { output: undefined, write: LISTENER };
const UPDATE = { output: "/archives/one.hcza", codebook: undefined, update: true };
const LINES = { onMatch: LISTENER, onContext: LISTENER };
const LEVEL = {
  value: true,
  shows: disk,
  given: { paths: ["/long"] },
  recode: { given: { paths: "/long-mirror" } },
  compare: { shows: sizes },
};
const piped = (value, more = {}) => ({ value, given: { paths: ["-"], ...more } });

/**
 * For each option: its `value`, the options that both runs are `given`, and what `shows` the effect. `otherwise` is
 * its value in the run without it. An entry under a job's name replaces these for that job. `fails` is for an effect
 * that is a failure.
 */
const TRIALS = {
  fs: { value: volumeOf({}).fs, shows: outcome, fails: true },
  signal: { value: AbortSignal.abort(), shows: ({ error }) => error?.code === "ABORTED", fails: true },
  threads: { value: 2 },
  input: {
    shows: outcome,
    ...piped("/mirror/a.txt.hcz"),
    build: piped("/dir/a.txt"),
    compress: piped("/dir/a.txt", TO_STREAM),
    decompress: piped("/mirror/a.txt.hcz", TO_STREAM),
    list: piped("/archives/one.hcza"),
    pack: piped(Buffer.concat([tarMember("a", { data: "text" }), TAR_END])),
    diff: piped("/archives/one.hcza", { paths: "-" }),
    snapshots: piped("/archives/one.hcza", { paths: "-" }),
    history: piped("/archives/one.hcza", { paths: "-" }),
    ...Object.fromEntries(["forget", "compact", "repair"].map((job) => [job, { given: {} }])),
    status: { fails: true },
    recode: { fails: true },
    compare: { fails: true },
  },
  dryRun: { value: true, shows: disk },
  onProgress: { value: LISTENER, shows: hasHeard },
  onWarning: {
    value: LISTENER,
    shows: hasHeard,
    given: { exclude: ["absent"] },
    snapshots: { given: { paths: "/cut.hcza" } },
    history: { given: { paths: "/years-cut.hcza" } },
    forget: { given: {} },
    compact: { given: { paths: "/thinned-flawed.hcza" } },
  },
  onFile: { value: LISTENER, shows: hasHeard },
  recursive: { value: true, shows: outcome },
  include: { value: ["a.txt"], shows: taken, repair: { fails: true } },
  exclude: { value: ["a.txt"], shows: taken, repair: { fails: true } },
  excludeFrom: { value: ["/patterns"], shows: taken, repair: { fails: true } },
  gitignore: { value: true, shows: taken, repair: { fails: true } },
  excludeVcs: { value: true, shows: taken, repair: { fails: true } },
  includeVcs: { value: true, shows: taken, given: { output: undefined } },
  codebook: {
    value: BOOK,
    shows: outcome,
    build: { given: { paths: "/mirror" } },
    list: { shows: codebookPaths },
    recode: { value: "/others/foreign" },
    pack: { shows: disk },
  },
  codebooks: {
    value: ["/books"],
    shows: outcome,
    given: { codebook: undefined },
    build: { given: { paths: "/mirror" } },
    compress: { given: { codebook: "/others/foreign", output: "/mirror" } },
    list: { shows: codebookPaths },
    recode: { given: {} },
  },
  output: { value: "/new", shows: disk, status: { value: "/mirror", shows: outcome } },
  subfolders: { value: true, shows: disk, status: { given: { output: "/subfolders" }, shows: outcome } },
  write: {
    value: LISTENER,
    shows: hasHeard,
    given: { output: undefined },
    compress: { given: { paths: "/dir/a.txt", output: undefined } },
  },
  force: {
    value: true,
    shows: disk,
    given: { output: "/taken" },
    build: { given: { output: "/patterns" } },
    pack: { given: { output: "/patterns" } },
  },
  removeSources: { value: true, shows: disk },
  archives: { value: true, shows: disk, given: { ...ARCHIVE, paths: "/archives" } },
  toTar: { value: true, shows: heard, given: { ...ARCHIVE, ...TO_STREAM } },
  snapshot: {
    value: 1,
    shows: taken,
    given: ARCHIVE,
    diff: { shows: ({ report }) => report.differences },
    forget: { value: 3, given: { keepLast: undefined }, shows: disk },
  },
  update: {
    value: true,
    shows: disk,
    compress: { given: { paths: "/edited", output: "/mirror" } },
    pack: { given: { ...UPDATE, paths: "/edited" } },
  },
  removeOrphans: { value: true, shows: disk, given: { output: "/crowded", update: true } },
  keep: { value: 1, shows: disk, given: { ...UPDATE, paths: "/edited", output: "/single.hcza" } },
  acceptLoss: {
    value: true,
    shows: disk,
    compress: { given: { paths: "/few", output: "/crowded", update: true, removeOrphans: true } },
    pack: { given: { ...UPDATE, paths: "/few", keep: 1 } },
  },
  keepLast: { value: 2, otherwise: 1, shows: disk },
  ...Object.fromEntries(
    ["Daily", "Weekly", "Monthly", "Yearly"].map((period) => [`keep${period}`, { value: 2, shows: disk }]),
  ),
  time: { value: "2030-01-01", shows: disk, given: { ...UPDATE, paths: "/edited" } },
  parity: { value: 50, shows: disk },
  against: { value: 1, shows: ({ report }) => report.differences },
  sameOwner: {
    value: true,
    otherwise: false,
    shows: (ran) => ran.calls.length,
    given: { ...ARCHIVE, paths: "/owned.hcza" },
  },
  best: LEVEL,
  fast: LEVEL,
  legacy: { value: true, shows: disk },
  method: { value: "lzw", shows: disk },
  blockSize: { ...LEVEL, value: 3, compress: { given: { paths: "/long", method: "block" } } },
  lzwBits: { ...LEVEL, value: 9, compress: { given: { paths: "/long", method: "lzw" } } },
  strict: { value: true, shows: outcome, given: { paths: "/edited" }, fails: true },
  estimate: {
    value: true,
    otherwise: false,
    compress: { given: { paths: "/records" }, shows: ({ report }) => warningCodes(report).includes("REBUILD_PAYS") },
    status: { shows: ({ report }) => report.rebuildSaving },
  },
  regex: { value: true, shows: matches, given: { pattern: "need.e" } },
  extendedRegex: { value: true, shows: matches, given: { pattern: "\\<needle\\>" } },
  ignoreCase: { value: true, shows: matches },
  word: { value: true, shows: matches },
  context: { value: 1, shows: heard, given: LINES },
  before: { value: 1, shows: heard, given: LINES },
  after: { value: 1, shows: heard, given: LINES },
  maxCount: { value: 1, shows: matches },
  onMatch: { value: LISTENER, shows: hasHeard },
  onContext: { value: LISTENER, shows: hasHeard, given: { context: 1 } },
};

const runsWithout = new Map();

/** Many trials share their run without the option. */
function runOnce(job, changes) {
  const key = JSON.stringify([job, { ...JOBS[job][1], ...changes }], (_, value) => value === LISTENER || value);
  if (!runsWithout.has(key)) runsWithout.set(key, run(job, changes));
  return runsWithout.get(key);
}

async function withAndWithout(job, option, more = {}) {
  const trial = { ...TRIALS[option], ...TRIALS[option][job], ...more };
  const { given, value, otherwise } = trial;
  const others = option === "fs" ? {} : { ...given, [option]: otherwise };
  return { ...trial, without: await runOnce(job, others), withIt: await run(job, { ...given, [option]: value }) };
}

async function expectEffect(job, option, more = {}) {
  const { without, withIt, shows, fails } = await withAndWithout(job, option, more);
  if (!fails) expect(withIt.error ?? withIt.report.files?.find(({ error }) => error)).toBeUndefined();
  expect(shows(withIt)).not.toEqual(shows(without));
  if (option === "dryRun") expect([withIt.disk, withIt.heard]).toEqual([untouched(), []]);
}

async function expectRefusal(job, changes, message) {
  const { error, calls, heard } = await run(job, changes);
  expect(error).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(message) });
  expect([calls, heard]).toEqual([[], []]);
}

test("the table has a sign for every job and every option", () => {
  expect(COLUMNS).toEqual(Object.keys(JOBS));
  expect(COLUMNS.map((job) => JOBS[job][0]).sort()).toEqual(Object.keys(JOB_OPTIONS).sort());
  expect(ROWS.map(([option]) => option).sort()).toEqual([...OPTION_NAMES].sort());
  expect(["+", "-", "~", "="].flatMap(cellsWith)).toHaveLength(COLUMNS.length * ROWS.length);
});

test.each(COLUMNS)("two equal calls of %s give the same, so a difference is the option's", async (job) => {
  const [first, second] = [await runOnce(job, {}), await run(job)];
  expect(first.error ?? first.report.files?.find(({ error }) => error)).toBeUndefined();
  expect([second.disk, outcome(second)]).toEqual([first.disk, outcome(first)]);
});

test.each(cellsWith("+"))("%s obeys %s", (job, option) => expectEffect(job, option));

test.each(cellsWith("-"))("%s refuses %s", (job, option) =>
  expectRefusal(job, { [option]: TRIALS[option].value }, `${JOBS[job][0]} does not take the option ${option}`),
);

test.each(cellsWith("~"))("%s warns of %s", async (job, option) => {
  const [without, withIt] = [await runOnce(job, {}), await run(job, { [option]: TRIALS[option].value })];
  expect(withIt.report.warnings[0]).toMatchObject({ code: "OPTION_UNUSED", message: expect.stringContaining(option) });
  expect([withIt.disk, outcome(withIt), withIt.heard]).toEqual([without.disk, outcome(without), []]);
});

test.each(cellsWith("="))("%s does what %s asks anyway", async (job, option) => {
  const { without, withIt } = await withAndWithout(job, option);
  expect([withIt.disk, outcome(withIt)]).toEqual([without.disk, outcome(without)]);
  if (option === "dryRun") expect(withIt.disk).toEqual(untouched());
});

describe("archives", () => {
  const BATCH = { ...ARCHIVE, paths: ["/archives/one.hcza", "/archives/two.hcza"] };
  const WALK = { ...ARCHIVE, paths: "/archives" };
  const UNPACKINGS = {
    "one archive": ARCHIVE,
    "two into one folder": BATCH,
    "one with archives": { ...ARCHIVE, archives: true },
    "two with archives": { ...BATCH, archives: true },
    "a walk with archives": { ...WALK, archives: true },
    "a stream": { ...ARCHIVE, ...TO_STREAM },
    "a tar": { ...ARCHIVE, ...TO_STREAM, toTar: true },
  };
  const CHOICES = { include: ["a.txt"], exclude: ["a.txt"], excludeFrom: ["/patterns"], excludeVcs: true, snapshot: 1 };
  const EXPECTED = {
    include: ["a.txt"],
    exclude: [".gitignore", ".hg/store", "sub/b.txt"],
    excludeFrom: [".gitignore", ".hg/store", "sub/b.txt"],
    excludeVcs: [".gitignore", "a.txt", "sub/b.txt"],
    snapshot: ["only"],
  };
  const READINGS = [
    ...Object.entries(UNPACKINGS).map(([form, given]) => ["decompress", form, given]),
    ...["verify", "list", "search"].flatMap((job) => [
      [job, "one archive", { ...ARCHIVE, snapshot: 2 }],
      [job, "two archives", { ...BATCH, snapshot: 2 }],
      [job, "a walk", { ...WALK, snapshot: 2 }],
    ]),
  ];

  describe.each(READINGS)("%s, of %s", (job, _, given) => {
    test.each(Object.keys(CHOICES))("holds every archive to %s", async (option) => {
      const { report } = await run(job, { ...given, [option]: CHOICES[option] });
      const members = report.files.filter(
        ({ archive, type, status }) => archive && type !== "directory" && status !== "skipped",
      );
      const names = given.paths === ARCHIVE.paths ? ["one"] : ["one", "two"];
      expect(members.map(({ archive, path }) => `${archive}/${path}`).sort()).toEqual(
        names.flatMap((name) => EXPECTED[option].map((path) => `/archives/${name}.hcza/${path}`)),
      );
      expect(report.totals.failed).toBe(0);
    });
  });

  test.each(Object.keys(UNPACKINGS))("a dry run of %s writes nothing", (form) =>
    expectEffect("decompress", "dryRun", { given: UNPACKINGS[form], shows: (ran) => [ran.disk, ran.heard] }),
  );

  test("a dry run of an update neither adds nor drops a snapshot", () =>
    expectEffect("pack", "dryRun", { given: { ...UPDATE, paths: "/few", keep: 1, acceptLoss: true, force: true } }));
});

test.each([
  ["compress", { output: "/taken" }],
  ["compress", { output: undefined }],
  ["decompress", { output: "/taken" }],
  ["decompress", { output: undefined }],
  ["decompress", { ...ARCHIVE, output: "/taken" }],
  ["decompress", { ...ARCHIVE, paths: "/archives", archives: true, output: "/taken" }],
])("a dry run of %s with force and removeSources touches nothing: %j", (job, given) =>
  expectEffect(job, "dryRun", { given: { ...given, force: true, removeSources: true } }),
);

test.each(cellsWith("+").filter(([, option]) => option === "codebook"))("%s refuses a Codebook as its %s", (job) =>
  expectRefusal(job, { codebook: library.Codebook.load(fixture[BOOK]) }, "the option codebook must be a path"),
);

test.each([
  ["compress", { dryrun: true }, "there is no option dryrun; did you mean dryRun?"],
  ["compress", { codebooks: "/books" }, "the option codebooks must be a list of paths"],
  ["compress", { onFile: true }, "the option onFile must be a function"],
  ["compress", { write: LISTENER }, "the options write and output cannot be combined"],
  ["compress", { includeVcs: true, excludeVcs: true }, "the options includeVcs and excludeVcs cannot be combined"],
  ["compress", { blockSize: 3 }, 'the option blockSize needs the method "block"'],
  ["compress", { lzwBits: 12, method: "block" }, 'the option lzwBits needs the method "lzw"'],
  ["compress", { removeOrphans: true }, "--delete needs --update"],
  ["compress", { acceptLoss: true }, "--accept-loss needs --delete"],
  ["compress", { subfolders: true, output: undefined }, "--subfolders needs -o"],
  ["build", { legacy: true, best: true }, "the options legacy and best cannot be combined"],
  ["decompress", { ...TO_STREAM, toTar: true, archives: true }, "the options toTar and archives cannot be combined"],
  ["decompress", { toTar: true }, "give the option write"],
  ["pack", { keep: 1 }, "--keep needs --update"],
  ["pack", { update: true, acceptLoss: true }, "--accept-loss needs --keep"],
])("%s refuses %j", expectRefusal);

test("an option that asks for nothing is never refused", async () => {
  const { error } = await run("snapshots", { force: false, output: undefined, include: [], codebook: null });
  expect(error).toBeUndefined();
});
