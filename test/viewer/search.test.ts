import { expect, test } from "vitest";
import { openArchiveAsync } from "../../src";
import { search } from "../../src/viewer/worker/search";
import { craftedArchive } from "../support/crafted-archive";

test("a member that the tree leaves out is not searched", async () => {
  const members = ["word\n", "word\nword\n"].map((text) => ({ path: "same", text: Buffer.from(text) }));
  const archive = await openArchiveAsync(craftedArchive(2, members));
  const { files } = await search(archive, { pattern: "word" }, "", { report: () => {} });
  expect(files).toMatchObject([{ path: "same", matchCount: 1 }]);
});
