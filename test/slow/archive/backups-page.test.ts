import fs from "node:fs";
import { expect, test } from "vitest";
import { blocksOf, PROJECT_FILES } from "../../support/data";
import { sandbox, under } from "../../support/sandbox";

test("the commands in docs/backups.md run, and each way back gives the folder", () => {
  const { ok, path } = sandbox({ ...under("dir", PROJECT_FILES), "other/a.txt": "some text" });
  const localSsh = 'ssh() { shift; sh -c "$*"; }';
  ok([localSsh, ...blocksOf("docs/backups.md", "sh")].join("\n"));
  ok("mkdir untarred; tar -xf dir.tar -C untarred");
  for (const copy of ["old", "all/dir", "all/both/dir", "untarred/dir", "fetched", "opened"]) ok(`diff -r dir ${copy}`);
  expect(fs.readdirSync(path("all/both")).sort()).toEqual(["dir", "other"]);
});
