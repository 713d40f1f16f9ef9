import { expect, test } from "vitest";
import { claimsFor, claimTasks } from "../../src/engine/threads/claims";

/** Members by name, each with its offset and the name of its base. */
function membersOf(places) {
  const contents = {};
  for (const [name, [offset, baseName]] of Object.entries(places)) {
    contents[name] = { offset, base: contents[baseName] };
    if (baseName) contents[baseName].isBase = true;
  }
  const tasks = Object.entries(contents).map(([path, content]) => ({ path, member: { content } }));
  const claims = claimsFor(tasks);
  return (startShare) => {
    const claimed = claimTasks(claims, startShare);
    return (count) => Array.from({ length: count }, () => tasks[claimed.next().value]?.path);
  };
}

const VERSIONS = { a1: [10], b1: [20], a2: [30, "a1"], b2: [40, "b1"], a3: [50, "a2"], leaf: [60, "a1"], lone: [5] };

test("members go as they are stored, but each while its base is still decoded", () => {
  expect(membersOf(VERSIONS)(0)(8)).toEqual(["lone", "a1", "leaf", "a2", "a3", "b1", "b2", undefined]);
});

test("a thread joins a family that another has begun only when nothing else is left", () => {
  const [main, worker] = [0, 0.5].map(membersOf(VERSIONS));
  expect(worker(1)).toEqual(["a1"]);
  expect(main(4)).toEqual(["lone", "b1", "b2", "leaf"]);
  expect([...worker(3), ...main(1)]).toEqual(["a2", "a3", undefined, undefined]);
});

test("files keep their order, from where the thread starts", () => {
  expect([...claimTasks(claimsFor([{}, {}, {}, {}]), 0.5)]).toEqual([2, 3, 0, 1]);
});
