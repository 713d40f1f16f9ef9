import fs from "node:fs";
import { expect, test } from "vitest";
import { Codebook, decompress } from "../../src";
import { accessLog, filesUnder, jsonRecords, prose, same, seededRandom } from "../support/data";
import { sandbox, under, waitUntil } from "../support/sandbox";

const FILES = {
  ...Object.fromEntries(jsonRecords(100, 1).map((record, index) => [`${index % 5}/${index}`, record])),
  // Large enough to start a worker, and to be written block by block.
  big: accessLog(40_000, 1),
};

function built() {
  const box = sandbox({ ...under("dir", FILES), ...under("copy", FILES) });
  box.ok("archiver -Rb dir");
  return box;
}

test.each(["SIGINT", "SIGTERM"])("%s removes the temporary files and leaves the sources", async (signal) => {
  const { start, temporaries, ok } = sandbox({ "dir/big": Buffer.alloc(200e6, prose(1e6)) });
  const { child, ended } = start("-Rc", "dir", "--method", "lzw", "--rm");
  await waitUntil(() => temporaries().length > 0);
  child.kill(signal);
  expect((await ended).signal).toBe(signal);
  expect(ok("ls -A dir; wc -c < dir/big").stdout).toBe("big\n200000000\n");
});

test("a signal also ends the wait for a silent pipe", async () => {
  const { start, temporaries, ok } = sandbox();
  ok("mkfifo pipe");
  const { child, ended } = start("-c", "pipe", "--method", "lzw");
  await waitUntil(() => temporaries().length > 0);
  child.kill("SIGINT");
  expect([(await ended).signal, temporaries()]).toEqual(["SIGINT", []]);
});

test("a write that really fails leaves no partial output", () => {
  const { fails, ok } = sandbox({ big: prose(1e6) });
  fails("trap '' XFSZ; ulimit -f 50; archiver -c big --method lzw --rm", /big.hcz: the file is too large/);
  expect(ok("ls -A").stdout).toBe("big\n");
});

test("a run clears what a killed run left, but not what a live one is writing", async () => {
  const { start, temporaries, ok } = sandbox({ "dir/a": "text" });
  ok("mkfifo dir/pipe");
  const { child, ended } = start("-c", "dir/pipe", "--method", "lzw");
  await waitUntil(() => temporaries().length > 0);
  ok("archiver -Rc dir --method lzw");
  expect(temporaries()).toHaveLength(1);
  child.kill("SIGKILL");
  await ended;
  ok("archiver -c dir/a --method lzw");
  expect(temporaries()).toEqual([]);
});

test("killing -c --rm and -d --rm at 100 random moments loses nothing", async () => {
  const { start, ok, path, temporaries } = built();
  const codebook = Codebook.load(fs.readFileSync(path("HuffmanCodebook")));
  const random = seededRandom(1);
  const startTime = Date.now();
  ok("archiver -Rc dir --rm");
  const wholeRunMs = Date.now() - startTime;
  for (let kills = 0, round = 0; kills < 100; round++) {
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
});

test("two runs at once damage nothing", async () => {
  const { start, ok } = built();
  const together = (...calls) => Promise.all(calls.map((call) => start(...call.split(" ")).ended));
  expect(await together("-Rc dir", "-Rc dir")).toMatchObject([{ status: 0 }, { status: 0 }]);
  for (const calls of [
    ["-Rc dir --rm", "-Rd dir --rm"],
    ["-Rc dir --rm", "-Rc dir --rm"],
    ["-Rd dir --rm", "-Rd dir --rm"],
  ]) {
    await together(...calls);
    ok("archiver -Rd dir && diff -r -x '*.hcz' dir copy && archiver -Rc dir");
  }
});
