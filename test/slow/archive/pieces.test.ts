// Files of over 64 MiB, and search filters, through updates, compaction and repair.

import fs from "node:fs";
import { expect, test } from "vitest";
import { openArchiveAsync } from "../../../src";
import { accessLog, randomBytes } from "../../support/data";
import { layoutOf } from "../../support/layout";
import { sandbox } from "../../support/sandbox";

test("a large file costs what changed in it, and is mended piece by piece", async () => {
  const image = Buffer.concat([randomBytes(60 << 20), Buffer.alloc(9 << 20)]);
  const { ok, path, write } = sandbox({ "dir/image": image });
  const size = () => fs.statSync(path("dir.hcza")).size;
  const update = () => -size() + (ok("archiver --pack dir --update") && size());
  ok("archiver --pack dir --update; cp dir/image first");
  for (let at = 5000; at < 60 << 20; at += 3 << 20) image.write("edited", at);
  write("dir/image", Buffer.concat([Buffer.from("inserted"), image, Buffer.from("appended")]));
  expect(update()).toBeLessThan(40_000);
  ok("mv dir/image dir/image.1; echo more >> dir/image.1");
  expect(update()).toBeLessThan(20_000);
  ok(
    "archiver -d dir.hcza --snapshot 1 --stdout | cmp - first; archiver -d dir.hcza -o out --threads 1; diff -r dir out",
  );
  const archive = await openArchiveAsync(fs.readFileSync(path("dir.hcza")));
  expect(Buffer.from(await archive.read("image.1")).equals(fs.readFileSync(path("dir/image.1")))).toBe(true);

  ok("dd if=/dev/zero of=dir.hcza bs=1M seek=20 count=2 conv=notrunc; ! archiver -t dir.hcza; mkdir old; mv first old");
  ok("archiver --repair dir.hcza old; archiver -t dir.hcza");
  ok(
    "archiver --forget dir.hcza --keep-last 1 --accept-loss; archiver --compact dir.hcza; archiver --diff dir.hcza dir",
  );
  expect(size()).toBeLessThan(62 << 20);
});

test("search filters still rule out, and hide nothing, once the files between others are gone", () => {
  const wordOf = (number) => `needle${[...String(number)].map((digit) => "qwzxkjvbyg"[digit]).join("")}end`;
  const log = accessLog(3000, 1);
  const files = Array.from({ length: 90 }, (_, number) => [
    `dir/${number}`,
    `${accessLog(3000, number + 2)}${wordOf(number)}\n`,
  ]);
  const { ok, path } = sandbox(Object.fromEntries(files));
  expect(90 * log.length).toBeGreaterThan(24 << 20);
  ok("archiver --pack dir --update; rm dir/*[0-3]; archiver --pack dir --update");
  ok("archiver --forget dir.hcza --snapshot 1; archiver --compact dir.hcza; archiver -t dir.hcza");
  expect(layoutOf(fs.readFileSync(path("dir.hcza"))).index.filters.length).toBeGreaterThan(0);
  for (const number of [4, 9, 14, 47, 55, 89])
    expect(ok(`archiver --grep ${wordOf(number)} -l dir.hcza`).stdout).toBe(`${number}\n`);
});
