// ripgrep is the reference for what a pattern and a flag mean. Needs Debian's ripgrep.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inVersion } from "../../support/crafted-archive";
import { randomBytes, seededRandom } from "../../support/data";
import { layoutOf } from "../../support/layout";
import { patternMaker } from "../../support/patterns";
import { LAUNCHER, sandbox } from "../../support/sandbox";

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const QUERIES_PER_TREE = 30;

const ENCODINGS = [
  (text) => text,
  (text) => text,
  (text) => `\ufeff${text}`,
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
];

/** The padding, which is not searched, earns the archive filters, and puts each text in a group of its own. */
function randomTree({ pick, some, line }) {
  const files = { "dir/z.pad": Buffer.alloc(24 << 20, "\n") };
  for (let number = 10; number < 34; number++) {
    const lineEnd = pick(["\n", "\r\n"]);
    const name = `dir/${pick(["", "a/", "b/c/"])}f${number}`;
    files[name] = pick(ENCODINGS)(some(pick([1, 3, 30]), line).join(lineEnd) + pick([lineEnd, "end"]));
    files[`${name}.pad`] = randomBytes(70_000, number);
  }
  return files;
}

function randomFlags({ pick, some, piece, expression }, random) {
  const isRegex = random(3) > 0;
  const patterns = some(pick([1, 1, 3]), isRegex ? expression : piece).flatMap((pattern) => ["-e", pattern]);
  const count = String(1 + random(3));
  // ripgrep shows a match in the context after the last one of -m as a match; grep and archiver do not.
  const output = pick([
    [],
    [],
    ["-l"],
    ["--count"],
    ["-A", count],
    ["-B", count],
    ["-C", count],
    ["-m", count],
    ["-m2", "-B1"],
  ]);
  return { isRegex, flags: [...patterns, ...pick([[], ["-i"]]), ...pick([[], [], ["-w"]]), ...output, "-n"] };
}

/** ripgrep 13 finds an empty match of `\B` or `-w` between a CR and its LF, so that a line's end changes its answer. */
function mayMatchInsideLineEnd({ isRegex, flags }) {
  const needsNoWord = flags.some((flag) => flag === "-w" || flag.startsWith("\\B"));
  return isRegex && needsNoWord && spawnSync("rg", ["--no-config", ...flags, "-"], { input: "\n" }).status === 0;
}

function randomQuery(maker, random) {
  const query = randomFlags(maker, random);
  return mayMatchInsideLineEnd(query) ? randomQuery(maker, random) : query;
}

test.each([0, 1, 2])(
  "the command agrees with ripgrep on random tree %i",
  (tree) => {
    const random = seededRandom(100 * SEED + tree);
    const maker = patternMaker(random);
    const { ok, path, write } = sandbox(randomTree(maker));
    ok(
      "archiver --pack dir -o 2.hcza && archiver -Rb dir --exclude '*.pad' && archiver -Rc dir -o loose --exclude '*.pad'",
    );
    const archive = readFileSync(path("2.hcza"));
    expect(layoutOf(archive).index.filters).not.toEqual([]);
    write("1.hcza", inVersion(1, archive));
    const run = (folder, command, ...words) => {
      const { status, stdout, stderr, error } = spawnSync(command, words, { cwd: path(folder), encoding: "utf8" });
      // ripgrep ends the lines that it makes up itself in CRLF.
      return { status, error, stderr, stdout: stdout?.replaceAll("\r\n", "\n").replace(/^(\.|loose)\//gm, "") };
    };
    let matched = 0;
    for (let query = 0; query < QUERIES_PER_TREE; query++) {
      const { isRegex, flags } = randomQuery(maker, random);
      const theirFlags = [
        "--no-config",
        "--crlf",
        "--sort=path",
        "--include-zero",
        "-g",
        "!*.pad",
        ...(isRegex ? [] : ["-F"]),
      ];
      const expected = run("dir", "rg", ...theirFlags, ...flags, ".");
      if (expected.status === 0) matched++;
      for (const place of [
        ["-R", "loose"],
        ["1.hcza", "--exclude=*.pad"],
        ["2.hcza", "--exclude=*.pad"],
      ]) {
        const found = run(".", process.execPath, LAUNCHER, "--grep", ...flags, isRegex ? "-E" : "-F", ...place);
        expect(found, JSON.stringify([...flags, ...place])).toEqual(expected);
      }
    }
    expect(matched).toBeGreaterThan(QUERIES_PER_TREE / 3);
  },
  300_000,
);
