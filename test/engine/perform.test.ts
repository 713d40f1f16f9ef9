import { expect, test } from "vitest";
import { DEFERRED } from "../../src/engine/tasks/outcome";
import { perform } from "../../src/engine/tasks/perform";
import { DELTA } from "../../src/format/hcza/entry";

test.each([
  [[1e3, 16e6, 1e3], false],
  [[17e6, 1e3], true],
  [[1e3, 17e6], true],
  [[1e3, 1e3, 64e6], true],
])("a delta whose chain has the sizes %j is left to the main thread: %s", async (sizes, isDeferred) => {
  const content = sizes.reduceRight((base, size) => ({ form: DELTA, size, storedSize: 9, base }), undefined);
  const context = { archive: { source: { fd: 3 } }, instructions: { action: "verify" } };
  const outcome = await perform(async () => ({ kind: "converted" }), context, { path: "a", member: { content } });
  expect(outcome).toEqual(isDeferred ? DEFERRED : expect.objectContaining({ kind: "converted" }));
});
