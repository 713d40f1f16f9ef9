import { expect, test } from "vitest";
import { modeOf, parseCall } from "../../src/cli/arguments";
import { sandbox } from "../support/sandbox";

const WARNS = true;

test.each([
  ["--grep foo X -l", { grep: "foo", "files-with-matches": true }, "X"],
  ["-nl --grep foo X", { grep: "foo", "files-with-matches": true, "line-number": true }, "X"],
  ["--grep -n foo X", { grep: "foo", "line-number": true }, "X"],
  ["--grep -iA2 -m 1 foo X", { grep: "foo", "ignore-case": true, "after-context": "2", "max-count": "1" }, "X"],
  ["--grep -i DIR X", { grep: "DIR", "ignore-case": true }, "X"],
  ["--grep -e a -e -b X", { regexp: ["a", "-b"] }, "X"],
  ["--grep -e a X", { regexp: ["a"] }, "X"],
  ["--grep X -e a", { regexp: ["a"] }, "X"],
  ["-e a X --grep", { regexp: ["a"] }, "X"],
  ["--grep a -e b X", { grep: "a", regexp: ["b"] }, "X"],
  ["--grep -n -- -foo X", { grep: "-foo", "line-number": true }, "X"],
  ["--grep -- -foo X", { grep: "-foo" }, "X"],
  ["--grep -foo X", { grep: "-foo" }, "X"],
  ["--grep -foo absent.hcz X", { grep: "-foo" }, "absent.hcz X"],
  ["--grep ->next absent X", { grep: "->next" }, "absent X"],
  ["--grep -n X", { grep: "-n" }, "X"],
  ["--grep -n absent.hcz", { grep: "-n" }, "absent.hcz"],
  ["--grep -error absent.hcz", { grep: "-error" }, "absent.hcz", WARNS],
  ["--grep -n X X", { grep: "-n" }, "X X", WARNS],
  ["--grep -n RENAMED book", { grep: "-n" }, "RENAMED book"],
  ["--grep -l -R DIR book", { grep: "-l", recursive: true }, "DIR book"],
  ["--grep -e DIR/*.hcz book", { grep: "-e" }, "DIR/*.hcz book"],
  ["--grep -- X", { grep: "--" }, "X"],
  ["--grep -i --files-from list", { grep: "-i", "files-from": "list" }, ""],
  ["--grep -i foo --files-from list", { grep: "foo", "ignore-case": true, "files-from": "list" }, ""],
  ["--grep -i BOOK --files-from list", { grep: "-i", "files-from": "list" }, "BOOK", WARNS],
  ["-R --grep -w DIR DIR", { grep: "-w", recursive: true }, "DIR DIR", WARNS],
  ["-R --grep -w DIR DIR -n", { grep: "DIR", recursive: true, word: true, "line-number": true }, "DIR"],
  ["-R --grep -e DIR foo X -e b", { regexp: ["DIR", "b"], recursive: true }, "foo X"],
  ["--grep -e --json X", { grep: "-e", json: true }, "X", WARNS],
  ["--grep -- --json X", { grep: "--", json: true }, "X", WARNS],
  ["--grep -eTODO X", { grep: "-eTODO" }, "X", WARNS],
  ["--grep --regexp=TODO X", { grep: "--regexp=TODO" }, "X", WARNS],
  ["--grep -eTODO -n X", { regexp: ["TODO"], "line-number": true }, "X"],
  ["--grep -e -n X", { regexp: ["-n"] }, "X"],
  ["--grep -e -l X", { regexp: ["-l"] }, "X"],
  ["--grep -e -c X", { regexp: ["-c"] }, "X"],
  ["--grep -- -n X", { grep: "-n" }, "X"],
  ["--grep -foo -n X", { grep: "-foo", "line-number": true }, "X"],
  ["--grep -i X BOOK -n", { grep: "-i", "line-number": true }, "X BOOK"],
  ["--grep -c X X", { grep: "-c" }, "X X"],
  ["--grep -F /*TODO*/ X", { grep: "/*TODO*/", "fixed-strings": true }, "X"],
  ["--grep -F /** X", { grep: "/**", "fixed-strings": true }, "X"],
  ["--grep -E .*\\.hcz X", { grep: ".*\\.hcz", "extended-regexp": true }, "X"],
  ["--grep -E DIR/*.hcza X", { grep: "DIR/*.hcza", "extended-regexp": true }, "X"],
  ["-R --grep -E DIR* X", { grep: "DIR*", "extended-regexp": true, recursive: true }, "X"],
  ["--grep -E DIR/** X", { grep: "-E" }, "DIR/** X", WARNS],
])("%s", async (line, flags, operands, warns = false) => {
  const renamed = Buffer.from("\xfdHCA\x02", "latin1");
  const { path } = sandbox({ "x.hcza": "", "dir/a.hcz": "", renamed, book: "words" });
  const places = { X: path("x.hcza"), DIR: path("dir"), RENAMED: path("renamed"), BOOK: path("book") };
  const placed = (word) => word.replace(/^(X|DIR|RENAMED|BOOK)/, (name) => places[name]);
  const wordsOf = (text) => text.split(" ").filter(Boolean).map(placed);
  const { warning, ...call } = await parseCall(wordsOf(line));
  expect(call).toEqual({
    flags: { ...flags, grep: flags.grep && placed(flags.grep), regexp: flags.regexp?.map(placed) },
    operands: wordsOf(operands),
  });
  expect([modeOf(call), warning !== undefined]).toEqual(["grep", warns]);
});

test("a call that can be read in two ways says how it was read, and how to write each", () => {
  const { ok } = sandbox({ "p/src/m.c": "in src\nuse --json\nrun -w\nre-enter\n" });
  ok("archiver --pack p && cd p && archiver -Rb . && archiver -Rc .");
  expect(ok("cd p; archiver -R --grep -w src .")).toMatchObject({
    stdout: expect.stringContaining("m.c:3:run -w\n"),
    stderr: expect.stringContaining(
      'archiver: warning: searching for "-w", the word after --grep; write --grep=-w to mean that, or -w --grep src to search for "src"\n',
    ),
  });
  expect(ok("cd p; archiver -R -w --grep src .").stdout).toMatch(/^\S*m.c:1:in src\n$/);
  expect(ok("archiver --grep -e --json p.hcza").stderr).toContain('or --grep=--json to search for "--json"');
  expect(ok("archiver --grep=-e p.hcza")).toMatchObject({ stdout: "src/m.c:4:re-enter\n", stderr: "" });
  expect(ok("archiver -q --grep -e --json p.hcza").stderr).toBe("");
});

test.each([
  ["-r foo", "-r"],
  ["-x foo", "-x"],
  ["-nH foo", "-H"],
  ["-o foo", "-o"],
  ["-c foo", "-c"],
  ["--color=never foo", "--color"],
  ["-r -e foo", "-r"],
])("--grep %s names the flag that is not supported", async (words, flag) => {
  await expect(async () => parseCall(["--grep", ...words.split(" "), "x.hcza"])).rejects.toThrow(
    `--grep does not support ${flag}; `,
  );
});

test("-l lists outside a search, and flags that contradict each other are refused", async () => {
  const modeOfLine = async (line) => modeOf(await parseCall(line.split(" ")));
  expect(await modeOfLine("-l x.hcza")).toBe("list");
  await expect(modeOfLine("--list --grep a x.hcza")).rejects.toThrow("-l and --grep cannot be combined");
  await expect(modeOfLine("--grep a -EF x.hcza")).rejects.toThrow("-F and -E cannot be combined");
  await expect(modeOfLine("--grep -EF a x.hcza")).rejects.toThrow("-F and -E cannot be combined");
  await expect(modeOfLine("-t -A1 x.hcza")).rejects.toThrow("-A does not go with -t");
  await expect(modeOfLine("--grep")).rejects.toThrow("a value must follow the flag grep");
});
