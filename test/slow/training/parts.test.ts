import fs from "node:fs";
import { expect, test } from "vitest";
import { accessLog, jsonRecords } from "../../support/data";
import { layoutOf } from "../../support/layout";
import { sandbox } from "../../support/sandbox";

test("a large tree is learned in parts, by -b and by --pack, and misses no token", () => {
  const { ok, write, path } = sandbox();
  for (let seed = 1; seed <= 40; seed++) {
    write(`dir/logs/${seed}`, accessLog(12_000, seed));
    write(`dir/records/${seed}`, jsonRecords(2000, seed).join("\n"));
  }
  expect(ok("archiver -Rb dir; archiver -Rc dir --strict -o loose; archiver --pack dir").stderr).not.toContain(
    "warning",
  );
  expect(ok("archiver --show HuffmanCodebook | sed -n /^parts/p").stdout).toMatch(/parts: +2/);
  expect(layoutOf(fs.readFileSync(path("dir.hcza"))).parts).toHaveLength(2);
  ok("archiver -Rd loose -o one; archiver -d dir.hcza -o two; diff -r dir one; diff -r dir two");
});
