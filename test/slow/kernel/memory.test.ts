// Each loop runs in a process of its own, with the collector left to itself.

import { join } from "node:path";
import { expect, test } from "vitest";
import { Codebook } from "../../../src";
import { craftedPartedFile, firstPartOf } from "../../support/crafted";
import { prose, ROOT, resealed } from "../../support/data";
import { sandbox } from "../../support/sandbox";

/** A process takes about 50 MB at rest, and each loop fills well over this if nothing is freed. */
const MOST_MEGABYTES = 300;

const manyWords = Array.from({ length: 100_000 }, (_, number) =>
  number.toString(26).replace(/\d/g, (digit) => "qrstuvwxyz"[digit]),
).join(" ");
const largeCodebook = Codebook.build([manyWords]).toBytes();
const largePart = firstPartOf(largeCodebook);
/** Its tables are refused only at their last bit, when all of them have been built. */
const damagedPart = resealed(Buffer.from(largePart).fill(0xff, largePart.length - 5));

test.each([
  ["opening an archive", 150, 'const archive = hcz.openArchive("dir.hcza"); archive.read("text"); archive.close();'],
  [
    "loading a codebook",
    70,
    'const codebook = hcz.Codebook.load(large); hcz.decompress(hcz.compress("a b", { codebook }), { codebook });',
  ],
  ["loading a damaged codebook of version 1", 220, 'assert.throws(() => hcz.Codebook.load(old), { code: "DAMAGED" });'],
  ["loading a damaged codebook", 220, 'assert.throws(() => hcz.Codebook.load(damaged), { code: "DAMAGED" });'],
])("%s over and over takes bounded memory", (_name, rounds, round) => {
  const { ok } = sandbox({
    "dir/text": prose(5000),
    large: largeCodebook,
    old: damagedPart,
    damaged: craftedPartedFile({ parts: [damagedPart] }),
    "loop.cjs": `
      const assert = require("node:assert");
      const hcz = require(${JSON.stringify(join(ROOT, "dist/index.js"))});
      const [large, old, damaged] = ["large", "old", "damaged"].map((name) => require("node:fs").readFileSync(name));
      let most = 0;
      for (let count = 0; count < ${rounds}; count++) {
        ${round}
        most = Math.max(most, process.memoryUsage.rss());
      }
      console.log(most / 1e6);`,
  });
  const megabytes = Number.parseFloat(ok(`archiver -q --pack dir large && "${process.execPath}" loop.cjs`).stdout);
  expect(megabytes).toBeLessThan(MOST_MEGABYTES);
});
