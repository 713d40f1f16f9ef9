// The command line on URLs, against nginx.

import { randomBytes as noise } from "node:crypto";
import fs from "node:fs";
import { expect, test } from "vitest";
import { accessLog, PROJECT_FILES } from "../../support/data";
import { sandbox, under } from "../../support/sandbox";
import { serveFolder } from "../../support/servers";
import { treeOf } from "../../support/trees";

/** With this many files of noise, of a megabyte each. */
async function served(megabytes, settings = "") {
  const filler = Object.fromEntries(Array.from({ length: megabytes }, (_, number) => [`m/${number}`, noise(1e6)]));
  const box = sandbox(under("dir", { ...PROJECT_FILES, ...filler, "long.log": accessLog(25_000, 1) }));
  box.ok(
    "mkdir site; archiver -q --pack dir -o 'site/my x.hcza' --update; echo new > dir/new; archiver -q --pack dir -o 'site/my x.hcza' --update",
  );
  const nginx = await serveFolder(box.path("site"), settings);
  return { ...box, ...nginx, link: `${nginx.url}/my%20x.hcza` };
}

test("each mode that reads an archive says of a URL what it says of the file", async () => {
  const { ok, sh, link, path } = await served(1, "location = /latest { return 302 /my%20x.hcza; }");
  const calls = [
    "-l X",
    "-l X --snapshot 1",
    "--snapshots X",
    "--grep sensor X",
    "--grep -n -i SENSOR X",
    "-d X --to-tar | cksum",
    "--diff X dir --snapshot 1",
  ];
  for (const call of calls) {
    const [local, remote] = ["'site/my x.hcza'", `'${link.replace("my%20x.hcza", "latest")}?v=1'`].map((place) =>
      sh(`archiver ${call.replace("X", place)}`),
    );
    expect(local.stdout).not.toBe("");
    expect([remote.status, remote.stdout, remote.stderr.replace(/[\d.]+ s/, "")], call).toEqual([
      local.status,
      local.stdout,
      local.stderr.replace(/[\d.]+ s/, ""),
    ]);
  }
  ok(`archiver -t ${link}; archiver -d '${link}?v=1'; echo ${link} | archiver -d --files-from - --archives -o batch`);
  for (const folder of ["my x", "batch/my x"]) expect(treeOf(fs, path(folder))).toEqual(treeOf(fs, path("dir")));
});

test("a large archive: one member takes few bytes, and all of it is fetched about once, and repaired", async () => {
  const { ok, fails, link, path, requests } = await served(45);
  const fetched = async () => (await requests()).map(({ bytes }) => bytes);
  const sum = (numbers) => numbers.reduce((total, each) => total + each);
  for (const member of ["README.md", "long.log"]) {
    ok(`archiver -d ${link} --include /${member} --stdout | cmp - dir/${member}`);
    const sizes = await fetched();
    expect(sizes.length).toBeLessThanOrEqual(5);
    expect(sum(sizes)).toBeLessThan(1e6);
  }
  ok("printf 'bad sector' | dd of='site/my x.hcza' bs=1 seek=30000000 conv=notrunc");
  expect(ok(`archiver -d ${link} -o out --threads 2`).stderr).toContain("was repaired");
  expect(treeOf(fs, path("out"))).toEqual(treeOf(fs, path("dir")));
  expect(sum(await fetched())).toBeLessThan(47e6);
  fails(`TMPDIR=/missing archiver -t ${link}`, /my%20x.hcza: .*set TMPDIR/);
});

test("nginx without ranges", async () => {
  const { ok, link, requests } = await served(1, "max_ranges 0;");
  expect(ok(`archiver -d ${link} -o out && diff -r dir out`).stderr).toContain("its server ignores range requests");
  expect(await requests()).toHaveLength(1);
});

test("no call prints a URL's credentials or query", async () => {
  const { sh, url } = await served(0);
  const [there, missing] = ["my%20x.hcza", "missing.hcza"].map(
    (name) => `'${url.replace("//", "//user:secret@")}/${name}?key=secret'`,
  );
  for (const [call, status, text] of [
    [`-l ${there} ${there} --json`, 0, `"archive":"${url}/my%20x.hcza"`],
    [`-tv ${there}`, 0, `${url}/my%20x.hcza/README.md`],
    [`--grep sensor ${there} ${missing}`, 2, `${url}/missing.hcza: the server answered 404`],
    [`-d ${missing} --json`, 1, "NOT_FOUND"],
    [`-d ${there} --include nothing`, 1, "has no member"],
    [`-d ${there.replace("hcza", "hcz")}`, 1, "only archives are read from a URL"],
    [`-l ${there.replace("http", "ftp")}`, 1, "by http or https"],
    ...[`' '${there}`, `'"'${there}`, there.replace("//", "/")].map((typo) => [`-l ${typo}`, 1, "by http or https"]),
    ["-l 'http://user:secret@/?secret'", 1, "the URL is malformed"],
    ...[`-c ${there}`, `--show ${there}`, `--pack dir -o ${there}`, `-Rc dir ${there}`, `-l --files-from ${there}`].map(
      (call) => [call, 1, "is a URL, not a path"],
    ),
    [`--diff ${there} ${there}`, 2, "is a URL, not a path"],
  ]) {
    const result = sh(`archiver ${call} 2>&1`);
    expect([result.status, result.stdout], call).toEqual([status, expect.stringContaining(text)]);
    expect(result.stdout).not.toMatch(/secret|user/);
  }
});

test("a pattern that is a URL is not fetched, and a path that looks like one is still a path", async () => {
  const { ok, url, link, requests } = await served(0);
  ok(`echo ${link} > dir/links; archiver -q --pack dir -o x.hcza`);
  expect(ok(`archiver --grep -n ${link} x.hcza`).stdout).toBe(`links:1:${link}\n`);
  expect(ok(`mkdir -p ${url}; cp x.hcza ${url}; archiver -l ${url}/x.hcza`).stdout).toContain("links");
  expect(await requests()).toEqual([]);
});
