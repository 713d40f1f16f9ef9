import { expect, test } from "vitest";
import { contentAt, cutIntoRuns, planContents } from "../../src/restore/plan";

/** Files by name, each with its offset and the name of its base. Gives the runs, as lists of names. */
function runsOf(places, { size = 100, wanted = Object.keys(places) } = {}) {
  const contents = {};
  for (const [name, [offset, base, part = 0]] of Object.entries(places))
    contents[name] = { offset, storedSize: 5, size, form: 1, part, base: contents[base] };
  const plan = planContents(wanted.length, (file) => contents[wanted[file]]);
  const { rows, starts } = cutIntoRuns(plan, [...plan.rowsByFile]);
  const names = rows.map((row) =>
    Object.keys(contents).find((name) => contents[name].offset === contentAt(plan, row).offset),
  );
  return starts.slice(1).map((end, run) => names.slice(starts[run], end));
}

const VERSIONS = { a1: [10], b1: [20], a2: [30, "a1"], b2: [40, "b1"], a3: [50, "a2"], leaf: [60, "a1"], lone: [5] };

test("contents go part by part as they are stored, but each while its base is still decoded", () => {
  expect(runsOf(VERSIONS)).toEqual([["lone", "a1", "leaf", "a2", "a3", "b1", "b2"]]);
  expect(runsOf({ first: [1, undefined, 1], second: [2], third: [3, undefined, 1] })).toEqual([
    ["second", "first", "third"],
  ]);
});

test("a family of long contents stays in one run, and a base that no file has is in none", () => {
  expect(runsOf(VERSIONS, { size: 2e6 })).toEqual([["lone"], ["a1", "leaf", "a2", "a3"], ["b1", "b2"]]);
  expect(runsOf(VERSIONS, { wanted: ["b2", "a3"] })).toEqual([["a3", "b2"]]);
});

test("contents that share an offset but differ are not taken for one", () => {
  const contents = [5, 6, 5].map((size) => ({ offset: 9, storedSize: 4, size, form: 1, part: 0 }));
  const plan = planContents(3, (file) => contents[file]);
  expect([...plan.rowsByFile].map((row) => contentAt(plan, row).size)).toEqual([5, 6, 5]);
});
