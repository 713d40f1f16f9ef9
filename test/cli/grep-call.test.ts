import { expect, test } from "vitest";
import { modeOf, parseCall } from "../../src/cli/arguments";
import { sandbox } from "../support/sandbox";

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
  ["--grep -foo absent X", { grep: "-foo" }, "absent X"],
  ["--grep -n X", { grep: "-n" }, "X"],
  ["--grep -n absent.hcz", { grep: "-n" }, "absent.hcz"],
  ["--grep -error absent.hcz", { grep: "-error" }, "absent.hcz"],
  ["--grep -n X X", { grep: "-n" }, "X X"],
  ["--grep -n RENAMED book", { grep: "-n" }, "RENAMED book"],
  ["--grep -l -R DIR book", { grep: "-l", recursive: true }, "DIR book"],
  ["--grep -e DIR/*.hcz book", { grep: "-e" }, "DIR/*.hcz book"],
  ["--grep -- X", { grep: "--" }, "X"],
  ["--grep -i --files-from list", { grep: "-i", "files-from": "list" }, ""],
])("%s", (line, flags, operands) => {
  const { path } = sandbox({ "x.hcza": "", "dir/a.hcz": "", renamed: Buffer.from("\xfdHCA\x02", "latin1") });
  const places = { X: path("x.hcza"), DIR: path("dir"), RENAMED: path("renamed") };
  const placed = (word) => word.replace(/^(X|DIR|RENAMED)/, (name) => places[name]);
  const wordsOf = (text) => text.split(" ").filter(Boolean).map(placed);
  const call = parseCall(wordsOf(line));
  expect(call).toEqual({ flags: { ...flags, grep: flags.grep && placed(flags.grep) }, operands: wordsOf(operands) });
  expect(modeOf(call)).toBe("grep");
});

test("-l lists outside a search, and flags that contradict each other are refused", () => {
  const modeOfLine = (line) => modeOf(parseCall(line.split(" ")));
  expect(modeOfLine("-l x.hcza")).toBe("list");
  expect(() => modeOfLine("--list --grep a x.hcza")).toThrow("-l and --grep cannot be combined");
  expect(() => modeOfLine("--grep a -EF x.hcza")).toThrow("-F and -E cannot be combined");
  expect(() => modeOfLine("-t -A1 x.hcza")).toThrow("-A does not go with -t");
  expect(() => modeOfLine("--grep")).toThrow("a value must follow the flag grep");
});
