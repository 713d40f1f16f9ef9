// Both ways against GNU tar and bsdtar (Debian's libarchive-tools).

import * as library from "tar-stream";
import { expect, test } from "vitest";
import { encodeTarHeader } from "../../../src/format/tar/header-writer";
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
])("what `%s` writes is packed", (command, timeDigits) => {
  const box = sandbox();
  box.ok(MAKE_TREE);
  box.ok(`LC_ALL=C.UTF-8 ${command} -cf - -C p . | archiver --pack - -o x.hcza`);
  box.ok("archiver -d x.hcza -o out");
  expectSameTree(box, "out", timeDigits);
});

test("no spool outlasts a reader that goes away, and the next run clears that of a killed one", () => {
  const { ok, temporaries } = sandbox();
  ok("head -c 3000000 /dev/urandom > big; tar -cf big.tar big; mkdir spools; mkfifo slow");
  const pack = "TMPDIR=spools archiver --pack - --stdout";
  ok(`${pack} < slow > x & exec 3> slow; head -c 2000000 big.tar >&3; kill -KILL $!; wait`);
  expect(temporaries()).toHaveLength(1);
  ok(`${pack} < big.tar | head -c 1`);
  expect(temporaries()).toEqual([]);
});

test.each(["plain", "stray\udcff"])("both tools read the size of a member over 8 GiB, named %j", async (name) => {
  const { ok, write } = sandbox();
  const size = 9 * 2 ** 30;
  write("x.tar", await encodeTarHeader(library, { name, size, type: "file", mode: 0o644, modified: 0 }));
  ok(`truncate -s +${size + 1024} x.tar`);
  for (const tool of ["tar", "bsdtar"]) expect(ok(`${tool} -tvf x.tar`).stdout).toContain(` ${size} `);
});
