import fs from "node:fs";
import { expect, test } from "vitest";
import { accessLog, randomBytes, seededRandom } from "../../support/data";
import { sandbox } from "../../support/sandbox";
import { editAtRandom, treeOf, treesIn } from "../../support/trees";

const UPDATE = ["--pack", "dir", "-o", "x.hcza", "--update"];

test("after random edits, kills, rival writers and --keep, every snapshot is the folder as it was", async () => {
  const { start, ok, path, write, temporaries } = sandbox({ "dir/log": accessLog(500, 1) });
  const random = seededRandom(1);
  const isMarked = () => fs.readFileSync(path("x.hcza")).subarray(5, 17).some(Boolean);
  const update = `archiver ${UPDATE.join(" ")}`;
  ok(update);
  let trees = [treeOf(fs, path("dir"))];
  let cutOff = 0;
  for (let round = 0; round < 24; round++) {
    for (let edits = 3; edits > 0; edits--) editAtRandom(fs, path("dir"), random);
    // Long enough to be appended in several writes.
    fs.rmSync(path("dir/noise"), { recursive: true, force: true });
    write("dir/noise", randomBytes(1_500_000, round));
    const keep = trees.length > 3 ? ["--keep", String(1 + random(3))] : [];
    const runs = Array.from({ length: 1 + random(2) }, () => start(...UPDATE, ...keep));
    const kill = () => runs[0].child.kill("SIGKILL");
    const watcher = round % 2 ? fs.watch(path("x.hcza"), kill) : undefined;
    const timer = setTimeout(kill, random(keep.length ? 1500 : 500));
    await Promise.all(runs.map(({ ended }) => ended));
    clearTimeout(timer);
    watcher?.close();
    if (isMarked()) cutOff++;
    const all = [...trees, treeOf(fs, path("dir"))];
    const kept = all.slice(-(keep[1] ?? all.length));
    expect(await treesIn(fs, path("x.hcza"))).toBeOneOf([trees, all, kept]);
    ok(`${update} ${keep.join(" ")}`);
    trees = kept;
    expect([await treesIn(fs, path("x.hcza")), temporaries(), isMarked()]).toEqual([trees, [], false]);
  }
  expect(cutOff).toBeGreaterThan(0);
});
