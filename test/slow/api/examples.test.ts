// The code that the README, the docs and the examples show.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { blocksOf, PROJECT_FILES, ROOT } from "../../support/data";
import { sandbox, under } from "../../support/sandbox";
import { serveFolder } from "../../support/servers";
import { treeOf } from "../../support/trees";

test.each(["README.md", "docs/library.md", "docs/web.md"])("the code in %s runs", (page) => {
  const { ok, write } = sandbox(under("dir", PROJECT_FILES));
  ok(`mkdir node_modules; ln -s '${ROOT}' node_modules/hcz-archiver`);
  write("page.mjs", blocksOf(page, "js").join("\n"));
  expect(ok("node page.mjs").stdout).not.toBe("");
});

test("the recipes run", () => {
  const { ok, read, exists } = sandbox(under("dir", PROJECT_FILES));
  const { stdout, stderr } = ok(blocksOf("docs/recipes.md", "sh").join(""));
  expect(stdout).toMatch(/^logs\/README.md:\d+:.*sensor/im);
  for (const folder of ["recovered", "all/project", "all/backup", "projects/north", "projects/south"])
    expect(read(`${folder}/README.md`)).toBe(read("dir/README.md"));
  expect(read("projects/north/HuffmanCodebook")).not.toBe(read("projects/south/HuffmanCodebook"));
  expect(exists("projects/north/README.md.hcz")).toBe(false);

  expect(stdout).toMatch(/^a rebuild would save about [1-9]\d?%/m);
  const [, old] = /no longer need codebook \w+, (logs.codebook.\w+);/.exec(stderr);
  ok(`rm ${old}; archiver -R -d logs; diff -r -x '*.hcz' -x 'gateway-*' dir logs`);

  expect(stdout).toContain("+++ b/today.txt.hcz\n@@ -1 +1 @@\n-The sensor is dry.\n+The sensor is wet.\n");
});

test("the commands in docs/loose-files.md run, and each copy gives the folder back", () => {
  const { ok } = sandbox({ ...under("dir", PROJECT_FILES), "other/README.md": "some text" });
  ok(blocksOf("docs/loose-files.md", "sh").join(""));
  ok("archiver -R -d mirror -o mirrored; archiver -R -d both -o parted; diff -r other parted/other");
  for (const copy of ["restored", "mirrored", "parted/dir"]) ok(`diff -r -x '*.hcz' dir ${copy}`);
});

test("the commands and the code in docs/remote.md run", async () => {
  const { ok, write, path, read } = sandbox(under("dir", PROJECT_FILES));
  ok(`mkdir node_modules; ln -s '${ROOT}' node_modules/hcz-archiver; archiver --pack dir -o project.hcza`);
  const { url } = await serveFolder(path("."), blocksOf("docs/remote.md", "nginx").join(""));
  const [commands, code] = ["sh", "js"].map((language) =>
    blocksOf("docs/remote.md", language).join("").replaceAll("https://example.com", url),
  );
  write("page.mjs", code);
  expect(ok(`${commands}node page.mjs`).stdout).toMatch(/^docs\/calibration.md \d+$/m);
  expect(read("project/README.md")).toBe(read("dir/README.md"));
});

describe("examples", () => {
  test("backup.sh restores each project as it last was: with links and empty folders, without deleted files", () => {
    const { ok, path } = sandbox({
      ...under("one", PROJECT_FILES),
      "one/doomed.txt": "deleted before the second backup",
      "two words/a.txt": "some text",
      "one/node_modules/x": "left out",
    });
    const backup = `'${ROOT}/examples/backup.sh'`;
    ok(`mkdir one/empty && ln -s README.md one/link && ${backup} save safe one 'two words'`);
    ok(`echo changed >> one/README.md && rm one/doomed.txt && ${backup} save safe one && ${backup} restore safe back`);
    ok("rm -r one/node_modules");
    for (const project of ["one", "two words"])
      expect(treeOf(fs, path(`back/${project}`))).toEqual(treeOf(fs, path(project)));
  });

  test("backup.sh does not save two projects of one name into one archive", () => {
    const { ok, sh } = sandbox({ "a/app/first": "1", "b/app/second": "2" });
    const { status, stderr } = sh(`'${ROOT}/examples/backup.sh' save safe a/app b/app`);
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining("b/app is not saved, as another project is named app"),
    ]);
    expect(ok("archiver -d safe/app.hcza --stdout").stdout).toBe("1");
  });

  test("records.mjs gives its record back from under a third of the bytes", () => {
    const { stdout } = sandbox().ok(`node '${ROOT}/examples/records.mjs'`);
    const [, plain, packed] = /order: 75000.*\n(\d+) bytes as JSON, (\d+) compressed/s.exec(stdout);
    expect(3 * packed).toBeLessThan(Number(plain));
  });

  test("parallel.sh splits a tree over processes", ({ skip }) => {
    const { ok, sh } = sandbox({ ...under("dir", PROJECT_FILES), "dir/new\nline": "text" });
    skip(sh("type parallel").status !== 0, "GNU parallel is not installed");
    expect(ok(`'${ROOT}/examples/parallel.sh' dir book 10`).stderr.match(/^compressed/gm)).toHaveLength(3);
    ok("archiver -Rd dir book -o out && diff -r -x '*.hcz' dir out");
  });
});
