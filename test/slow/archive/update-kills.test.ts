import fs from "node:fs";
import { expect, test } from "vitest";
import { accessLog, randomBytes, seededRandom } from "../../support/data";
import { sandbox } from "../../support/sandbox";
import { editAtRandom, treeOf, treesIn } from "../../support/trees";

const UPDATE = ["--pack", "dir", "-o", "x.hcza", "--update"];

function killedAtWrite(number) {
  return `strace -o /dev/null -P "$PWD/x.hcza" -e trace=pwrite64 -e inject=pwrite64:signal=KILL:when=${number}`;
}

test("after random edits, kills, rival writers and --keep, every snapshot is the folder as it was", async () => {
  const { start, sh, ok, path, write, temporaries } = sandbox({ "dir/log": accessLog(500, 1) });
  // With these, a few edits are never most of the folder, which would stop --keep.
  for (let number = 0; number < 6; number++) write(`dir/note${number}`, `note ${number}`);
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
    // Half are killed at one of the writes to the archive, which no timer is sure to hit.
    if (round % 2) sh(`${killedAtWrite(1 + random(4))} ${update} ${keep.join(" ")}`);
    else {
      const runs = Array.from({ length: 1 + random(2) }, () => start(...UPDATE, ...keep));
      const timer = setTimeout(() => runs[0].child.kill("SIGKILL"), random(keep.length ? 1500 : 500));
      await Promise.all(runs.map(({ ended }) => ended));
      clearTimeout(timer);
    }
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
