import fc from "fast-check";
import { expect, test } from "vitest";
import { compressFiles, packDirectory, searchFiles } from "../../src";
import { PROJECT_FILES, prose } from "../support/data";
import { sandbox, under } from "../support/sandbox";
import { IS_FULL_SWEEP, sweep } from "../support/sweep";
import { withCodebook } from "../support/volume";

const PIECES = [
  "sensor",
  "Sensor",
  "SENSORS",
  "range",
  "é",
  "É",
  "温度",
  "_",
  " ",
  " ",
  ".",
  "(",
  "a",
  "12345",
  "\n",
  "\n",
  "\r\n",
];
const textOf = (maxLength) =>
  fc.array(fc.constantFrom(...PIECES), { maxLength, size: "max" }).map((pieces) => pieces.join(""));

/** The obvious way: try each place in each line. */
function plainSearch(text, pattern, { regex, ignoreCase, word }) {
  const isWordCharacter = (character = "") => /[\p{L}\d_]/u.test(character);
  const fold = (string) => (ignoreCase ? string.toLowerCase() : string);
  const fits = (part) =>
    regex
      ? new RegExp(`^(?:${pattern})$`, ignoreCase ? "is" : "s").test(part)
      : pattern.split("\n").map(fold).includes(fold(part));
  const matches = (line) => {
    for (let start = 0; start <= line.length; start++) {
      for (let end = start; end <= line.length; end++) {
        if (!(word && (isWordCharacter(line[start - 1]) || isWordCharacter(line[end]))) && fits(line.slice(start, end)))
          return true;
      }
    }
    return false;
  };
  const lines = text === "" ? [] : text.replace(/\n$/, "").split("\n");
  const visible = (line) => (pattern.includes("\r") ? line : line.replace(/\r$/, ""));
  return lines.flatMap((line, index) => (matches(visible(line)) ? [{ line: index + 1, text: line }] : []));
}

test("search equals a plain search of the originals, for every option", async () => {
  const files = fc.sample(textOf(40), { seed: 1, numRuns: 12 });
  const paths = files.map((_, index) => `f${index + 10}`);
  const { fs, options } = await withCodebook(
    Object.fromEntries(files.map((text, index) => [`/dir/${paths[index]}`, text])),
  );
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  await compressFiles("/dir", options);
  const fixed = fc
    .tuple(textOf(3), fc.nat(4), fc.nat(4))
    .map(([text, start, cut]) => text.slice(start, Math.max(start + 1, text.length - cut)));
  const expression = fc.constantFrom("s.n", "[a-z]+", "or\\s+r", "\\d{5,}", "é|range", "e.*温", "\\(a?", "r\\_");
  const query = fc.oneof(fc.record({ pattern: fixed }), fc.record({ pattern: expression, regex: fc.constant(true) }));
  const property = fc.asyncProperty(query, fc.boolean(), fc.boolean(), async ({ pattern, regex }, ignoreCase, word) => {
    const flags = { regex, ignoreCase, word };
    const expected = files.map((text) => plainSearch(text, pattern, flags));
    for (const [place, prefix] of [
      ["/dir", "/dir/"],
      ["/x.hcza", ""],
    ]) {
      const found = [];
      await searchFiles(pattern, place, {
        ...options,
        ...flags,
        onMatch: ({ path, line, text }) => found.push({ path, line, text }),
      });
      expect(found).toEqual(
        expected.flatMap((lines, index) => lines.map((line) => ({ path: prefix + paths[index], ...line }))),
      );
      const counted = await searchFiles(pattern, place, { ...options, ...flags });
      expect(counted.files.map(({ matchCount }) => matchCount)).toEqual(expected.map(({ length }) => length));
    }
  });
  await fc.assert(property, { seed: 2, numRuns: sweep({ short: 25, full: 200 }) });
});

function searchable(extraFiles = {}) {
  const box = sandbox({ ...under("dir", PROJECT_FILES), ...extraFiles });
  box.ok("archiver --pack dir && archiver -Rb dir && archiver -Rc dir");
  return box;
}

test("the command prints what grep prints", () => {
  const { ok } = searchable({ "dir/latin": Buffer.from("caf\xe9 sensor\n", "latin1") });
  for (const [ours, theirs, pattern] of [
    ["", "-F", "or.m"],
    ["", "-F", "sensor"],
    ["--ignore-case --word", "-Fiw", "RANGE"],
    ["--regex", "-E", "^export.*Sensor\\b"],
    ["--count", "-Fc", "wind"],
    ["--files-with-matches", "-Fl", "-1"],
    ["-C1 -m2 -e range", "-F -C1 -m2 -e range", "wind"],
  ]) {
    const grep = `LC_ALL=C grep -rn ${theirs} --exclude '*.hcz' -e '${pattern}' dir | sort`;
    ok(`diff <(archiver -R --grep '${pattern}' ${ours} dir | sort) <(${grep})`);
    ok(`diff <(archiver --grep '${pattern}' ${ours} dir.hcza | LC_ALL=C sed '/^--$/!s|^|dir/|' | sort) <(${grep})`);
  }
});

test.runIf(IS_FULL_SWEEP)("a match across a block's edge is found, with the right line number and context", () => {
  const before = prose((1 << 21) - 9).toString();
  const { ok } = searchable({ "dir/big": `${before}needle in a haystack\n${prose(3e6)}\nneedle in a haystack` });
  ok("diff <(archiver --grep -C2 'needle in a haystack' dir/big.hcz) <(grep -HnC2 'needle in a haystack' dir/big)");
  ok("diff <(archiver -R --grep the dir --include big) <(grep -Hn the dir/big)");
});

test("it exits as grep does, tells of binary files, gives JSON, and writes nothing", () => {
  const { ok, sh, fails } = searchable({ "dir/binary": "\0\x01needle" });
  const before = ok("find .").stdout;
  expect(ok("archiver -R --grep needle dir").stdout).toBe("Binary file dir/binary matches\n");
  expect(JSON.parse(ok("archiver --grep '# Weather' dir.hcza --json").stdout)).toEqual({
    path: "README.md",
    archive: "dir.hcza",
    line: 1,
    text: "# Weather station",
  });
  expect(JSON.parse(ok("archiver --grep '# Weather' dir.hcza --json -A1 | tail -1").stdout)).toMatchObject({
    line: 2,
    context: true,
  });
  fails("archiver --grep a dir.hcza -A x", /-A takes a number of lines, not "x"/, 2);
  expect(sh("archiver -R --grep haystack dir").status).toBe(1);
  fails("archiver -R --grep '(' --regex dir", /Invalid regular expression/, 2);
  fails("archiver --grep sensor dir.hcza absent.hcz", /absent.hcz: no such file/, 2);
  expect(ok("find .").stdout).toBe(before);
});

test("a failure keeps its exit code when the reader then closes the pipe", () => {
  const { ok, fails } = sandbox({ "dir/big": "needle\n".repeat(100_000) });
  ok("archiver --pack dir");
  const { stdout } = fails("archiver --grep needle absent.hcza dir.hcza | head -1", /absent.hcza: no such file/, 2);
  expect(stdout).toBe("dir.hcza/big:1:needle\n");
});

test("a terminal gets colour, unless NO_COLOR is set", () => {
  const { onTerminal } = searchable();
  expect(onTerminal("archiver --grep Weather dir.hcza").stdout).toContain("\x1b[01;31mWeather\x1b[m");
  expect(onTerminal("NO_COLOR=1 archiver --grep Weather dir.hcza").stdout).toBe("README.md:1:# Weather station\r\n");
});

test.runIf(IS_FULL_SWEEP)("a match is printed before its input ends, and a closed pipe ends the search", () => {
  const { ok } = sandbox({ text: `needle\n${prose(9e6)}` });
  ok("archiver -c text --method huffman && mkfifo seen");
  // The end of the input waits for the first line of the output.
  const input = "{ head -c -9 text.hcz; cat seen; tail -c 9 text.hcz; }";
  ok(`${input} | timeout 60 archiver --grep needle - | { grep -m1 needle; : > seen; }`);
  const endless = "{ yes | archiver -c - --method huffman || true; }";
  expect(ok(`${endless} | timeout 60 archiver --grep y - | head -1`).stdout).toBe("-:1:y\n");
});
