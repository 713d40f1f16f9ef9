import { expect, test } from "vitest";
import { planZip } from "../../src/viewer/worker/zip-plan";
import { entriesOf } from "./entries";

test("a folder is the top of its zip, without its neighbours", () => {
  const { names } = planZip(entriesOf("a/", "a/b/", "a/b/x", "a/bc", "a/b/c/y"), "a/b/");
  expect([...names.values()]).toEqual(["b", "b/x", "b/c/y"]);
});

test.for([
  [["../x"], "../x: its path could lead outside the destination"],
  [["/x"], "/x: its path could lead outside the destination"],
  [["x", "x"], "x: an earlier member has the same name"],
  [["a\\b", "a\\b"], "a\\b: an earlier member has the same name"],
  [["a/x", { path: "a", type: "symlink" }], "a/x: its path goes through a link or file in the archive"],
  [["é".repeat(40_000)], "é: its path is too long for a zip"],
])("an entry that is unsafe is left out, with the reason (%#)", ([paths, reason]) => {
  const { names, leftOut } = planZip(entriesOf(...paths), "");
  expect(leftOut).toEqual([expect.stringContaining(reason)]);
  expect(names.size).toBe(paths.length - 1);
});

test("what a zip's name cannot hold is escaped, and that is told", () => {
  const { names, changed } = planZip(entriesOf("..\\x", "C:/x", "a\nb", "\udcff", "é:😀"), "");
  expect([...names.values()]).toEqual(["..%5Cx", "C%3A/x", "a%0Ab", "%FF", "é:😀"]);
  expect(changed).toHaveLength(4);
});

test.for([
  { paths: ["a\nb", "a%0Ab"], expected: ["a%0Ab~1", "a%0Ab"] },
  { paths: ["a%0Ab", "a\nb", "a%0Ab~1"], expected: ["a%0Ab", "a%0Ab~2", "a%0Ab~1"] },
  { paths: ["\n/", "\n/x", "%0A/x"], expected: ["%0A~1", "%0A~1/x", "%0A/x"] },
  { paths: ["\n%0A", "%0A\n"], expected: ["%0A%0A", "%0A%0A~1"] },
])("an escaped name gives way to a real one (%#)", ({ paths, expected }) => {
  expect([...planZip(entriesOf(...paths), "").names.values()]).toEqual(expected);
});
