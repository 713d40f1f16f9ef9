import { expect, test } from "vitest";
import { childrenOf, nodeAt, pathOf, ROOT, treeOf } from "../../src/viewer/shared/tree";
import { entriesOf } from "./entries";

test("a folder sums what it holds, whether it is listed before, after or never", () => {
  const tree = treeOf(entriesOf("a/", "a/b/c/x", "z", "a/b/y", { path: "a/b/", mode: 0o700 }));
  const b = nodeAt(tree, "a/b", true);
  expect([tree.sizes[b], tree.storedSizes[b], tree.fileCounts[b], tree.modes[b]]).toEqual([20, 6, 2, 0o700]);
  expect(tree.sizes[ROOT]).toBe(30);
  expect(childrenOf(tree, ROOT).map((node) => tree.names[node])).toEqual(["a", "z"]);
});

test("every hostile path has a node of its own, from which it comes back unchanged", () => {
  const paths = ["/etc/passwd", "../up", "a//b", "./a", "same", "same/below", "__proto__/x", `${"d/".repeat(50_000)}x`];
  const tree = treeOf(entriesOf(...paths));
  const files = [...tree.kinds.keys()].filter((node) => tree.kinds[node] === "file");
  expect(files.map((node) => pathOf(tree, node))).toEqual(paths);
  expect(paths.map((path) => nodeAt(tree, path, false))).toEqual(files);
});

test("of the entries with one path the first is taken, and the others are noted", () => {
  const folders = [{ path: "d/", mode: 0o700 }, { path: "d/", mode: 0o777 }, "d"];
  const tree = treeOf(entriesOf("a", { path: "a", size: 99 }, "a/", ...folders));
  const rows = childrenOf(tree, ROOT).map((node) => [tree.names[node], tree.kinds[node], tree.modes[node]]);
  expect(rows).toEqual([
    ["a", "file", 0o644],
    ["d", "directory", 0o700],
  ]);
  expect([tree.sizes[ROOT], tree.fileCounts[ROOT]]).toEqual([10, 1]);
  expect(tree.repeatedPaths).toEqual(["a", "a", "d", "d"]);
});

test("links count as files", () => {
  expect(treeOf(entriesOf("d/", "d/a", { path: "link", type: "symlink" })).fileCounts[0]).toBe(2);
});
