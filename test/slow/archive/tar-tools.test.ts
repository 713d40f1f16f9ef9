// Both ways against GNU tar and bsdtar (Debian's libarchive-tools).

import fs from "node:fs";
import { expect, test } from "vitest";
import { scanTar } from "../../../src/archive/from-tar";
import { writeArchive } from "../../../src/archive/pack";
import { Job } from "../../../src/engine/job";
import { SharedPrivacy } from "../../../src/files/permissions";
import { Spool } from "../../../src/files/spool";
import { sandbox } from "../../support/sandbox";

const MAKE_TREE = String.raw`
  long=$(printf 'n%.0s' {1..200}); mkdir -p p/empty p/$long/$long; cd p
  seq 20000 > big; echo one > a; ln a $long/$long/hard; ln $long/$long/hard z; : > é
  ln -s $long/$long/hard far; echo stray > $'s\xff'; ln $'s\xff' $'t\xfe'$long; ln -s $'\xfd'$long $'l\xfc'
  truncate -s 2M holes; for at in {1..60}; do echo $at | dd of=holes bs=32K seek=$at conv=notrunc status=none; done
  chmod 400 big; chmod 750 empty; touch -d @-86400 é; touch -d @9000000000 a; touch -d @1700000000.123456 big`;

function expectSameTree({ ok }, copy, timeDigits) {
  const listing = (folder) =>
    ok(`cd ${folder}; find . -mindepth 1 -printf '%p %y %m %n %l %T@\\n' | sort`, { encoding: "latin1" })
      .stdout.split("\n")
      .map((line) => line.slice(0, timeDigits - 10));
  ok(`diff -r --no-dereference p ${copy}`);
  expect(listing(copy)).toEqual(listing("p"));
}

test.each(["tar", "bsdtar"])("%s unpacks what --to-tar writes", (tool) => {
  const box = sandbox();
  box.ok(MAKE_TREE);
  box.ok(`archiver --pack p; mkdir out; archiver -d p.hcza --to-tar | LC_ALL=C.UTF-8 ${tool} -xpf - -C out`);
  expectSameTree(box, "out", 6);
});

test.each([
  ["tar --format=gnu", 0],
  ["tar --format=gnu --sparse", 0],
  ["tar --format=gnu --listed-incremental=state --label=label", 0],
  ["tar --format=posix --sparse --sparse-version=0.0", 6],
  ["tar --format=posix --sparse --sparse-version=0.1", 6],
  ["tar --format=posix --sparse --sparse-version=1.0", 6],
  ["bsdtar --format=pax", 6],
  ["bsdtar", 0],
])("what `%s` writes is packed", async (command, timeDigits) => {
  const box = sandbox();
  box.ok(MAKE_TREE);
  box.ok(`LC_ALL=C.UTF-8 ${command} -cf p.tar -C p .`);
  await Job.run({ input: fs.createReadStream(box.path("p.tar")), threads: 1 }, true, async (job) => {
    const privacy = new SharedPrivacy();
    const items = await scanTar(job, new Spool(job.disk, box.home), privacy);
    await writeArchive(job, items, {}, privacy, (piece) => fs.appendFileSync(box.path("x.hcza"), piece));
    expect(job.totals.failed).toBe(0);
  });
  box.ok("archiver -d x.hcza -o out");
  expectSameTree(box, "out", timeDigits);
});
