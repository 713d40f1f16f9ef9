import fs from "node:fs";
import { expect } from "vitest";
import { Codebook, decompress } from "../../src";
import { accessLog, filesUnder, jsonRecords, same, seededRandom } from "./data";
import { sandbox, under } from "./sandbox";

const FILES = {
  ...Object.fromEntries(jsonRecords(100, 1).map((record, index) => [`${index % 5}/${index}`, record])),
  // Large enough to start a worker, and to be written block by block.
  big: accessLog(40_000, 1),
};

export function builtFolder() {
  const box = sandbox({ ...under("dir", FILES), ...under("copy", FILES) });
  box.ok("archiver -Rb dir");
  return box;
}

/** Kills `-c --rm` and `-d --rm` at least `count` times, and checks every file after each. */
export async function checkRandomKills(count) {
  const { start, ok, path, temporaries } = builtFolder();
  const codebook = Codebook.load(fs.readFileSync(path("HuffmanCodebook")));
  const random = seededRandom(1);
  const startTime = Date.now();
  ok("archiver -Rc dir --rm");
  const wholeRunMs = Date.now() - startTime;
  for (let kills = 0, round = 0; kills < count; round++) {
    const mode = round % 2 ? "-Rc" : "-Rd";
    for (let attempt = 0; attempt < 4; attempt++) {
      const { child, ended } = start(mode, "dir", "--rm");
      const timer = setTimeout(() => child.kill("SIGKILL"), random(wholeRunMs));
      const { signal } = await ended;
      clearTimeout(timer);
      if (signal === null) break;
      kills++;
      const found = filesUnder(path("dir"));
      for (const [name, text] of Object.entries(FILES)) {
        const copies = [found[name], found[`${name}.hcz`] && decompress(found[`${name}.hcz`], { codebook })].filter(
          Boolean,
        );
        same(copies[0], text);
        same(copies.at(-1), text);
      }
    }
    ok(`archiver ${mode} dir --rm`);
    expect([temporaries(), Object.keys(filesUnder(path("dir"))).length]).toEqual([[], Object.keys(FILES).length]);
  }
  ok("archiver -Rd dir --rm && diff -r dir copy");
}
