import fs from "node:fs";
import { expect, test } from "vitest";
import { PROJECT } from "../../support/data";
import { sandbox } from "../../support/sandbox";

test("many small archives give the same folders and report on any number of threads", () => {
  const { ok, sh, path, write } = sandbox({ "in/150.hcza": "not an archive" });
  ok(`archiver --pack '${PROJECT}' -o p.hcza`);
  for (let number = 0; number < 300; number++)
    if (number !== 150) write(`in/${number}.hcza`, fs.readFileSync(path("p.hcza")));
  const reports = [1, 3].map((threads) => {
    const { stdout, status } = sh(`rm -rf out; archiver -R -d in --archives -o out --json --threads ${threads}`);
    ok(`for folder in out/*; do diff -r '${PROJECT}' $folder; done`);
    expect([status, fs.readdirSync(path("out")).length]).toEqual([1, 299]);
    return JSON.parse(stdout, (key, value) => (key === "seconds" ? undefined : value));
  });
  expect(reports[1]).toEqual(reports[0]);
  expect(reports[1].totals.failed).toBe(1);
});

test("an archive comes through age and named pipes, and pipes that are filled in turn are read in turn", () => {
  const { ok } = sandbox({ "p/a": "one\n", "p/b": "two\n" });
  ok("age-keygen -o key; archiver --pack p --stdout | age -e -i key > sealed");
  ok("age -d -i key sealed | archiver -d - -o out; diff -r p out");
  expect(ok("archiver -d <(age -d -i key sealed) --include b --stdout").stdout).toBe("two\n");
  ok("head -c 3000000 /dev/urandom > big; archiver -c --method huffman big; mkfifo x y");
  ok("printf 'x\\ny\\n' > list; (cat big.hcz > x; cat big.hcz > y) & timeout 20 archiver -t --files-from list");
});
