import { afterEach, expect, test, vi } from "vitest";
import { OPERATIONS, runModel } from "../support/backup-model";
import { sweep } from "../support/sweep";

afterEach(() => void vi.useRealTimers());

test("whenever -t passes after random edits, updates, thinning, kills, damage and repairs, every snapshot restores", async () => {
  const seen = new Set();
  for (let seed = 1; seed <= sweep({ short: 3, full: 15 }); seed++)
    for (const name of Object.keys(await runModel(seed, sweep({ short: 40, full: 80 })))) seen.add(name);
  expect([...seen].sort()).toEqual([...Object.keys(OPERATIONS), "passed", "failed"].sort());
});
