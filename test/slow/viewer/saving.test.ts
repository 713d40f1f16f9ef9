import fs from "node:fs";
import { expect, test } from "vitest";
import { craftedArchive, FORMS } from "../../support/crafted-archive";
import { prose, randomBytes } from "../../support/data";
import { sandbox } from "../../support/sandbox";
import { packed, viewer } from "./viewer";

async function crafted(members) {
  const box = sandbox();
  box.write("x.hcza", craftedArchive(2, members));
  const view = await viewer(box);
  await view.open();
  return { box, ...view };
}

test("a file is saved byte for byte", async () => {
  const box = packed({ "big.bin": Buffer.concat([randomBytes(20 << 20), Buffer.from(prose(100_000))]) });
  const { open, row, save } = await viewer(box);
  await open();
  await row("big.bin").click();
  expect(await save()).toBe("big.bin");
  box.ok("cmp big.bin in/big.bin");
});

test("a folder's zip unpacks to the same files, links, modes and times", async () => {
  const box = sandbox({
    "in/d/é.txt": prose(300_000),
    "in/d/twin": prose(300_000),
    "in/d/empty": "",
    "in/d/run": "#!",
    "in/d/old": "o",
    "in/other": "x",
  });
  box.ok(`cd in/d; mkdir none; ln -s run link; ln run hard; chmod 4750 run; touch -d @1000000001 run; touch -d @1 old
    cd ../..; archiver --pack in -o x.hcza`);
  const { open, row, save, shows } = await viewer(box, { timezoneId: "Asia/Tokyo" });
  await open();
  await row("d").click();
  expect(await save()).toBe("d.zip");
  box.ok("LC_ALL=C.UTF-8 unzip -K d.zip -d out; diff -r --no-dereference in/d out/d");
  expect(fs.readdirSync(box.path("out"))).toEqual(["d"]);
  expect([box.mode("out/d/run"), fs.statSync(box.path("out/d/run")).mtimeMs]).toEqual([0o750, 1_000_000_001_000]);
  await shows("#notices", "d/old: has the nearest time");
});

test("unsafe and damaged members are left out of a sound zip, and named", async () => {
  const file = (path, text = path) => ({ path, text: Buffer.from(text) });
  const broken = { ...file("broken"), form: FORMS.stored, stored: Buffer.from("???broken") };
  const { box, save, shows, row } = await crafted([
    file("../up"),
    broken,
    file("same", "first"),
    file("same", "second"),
    file("z"),
  ]);
  await save();
  expect(box.ok("unzip -tqq x.zip; unzip -Z1 x.zip; unzip -p x.zip same").stdout).toBe("same\nz\nfirst");
  await shows("#notices", /lacks 3 .*\.\.\/up: its path could lead outside.*same: an earlier.*broken: is damaged/);
  await row("broken").click();
  await shows("#content", /Cannot read this file: .*is damaged/);
});

test("a zip holds more than 65,535 entries", async () => {
  const { box, save } = await crafted(
    Array.from({ length: 66_000 }, (_, index) => ({ path: `f${index}`, type: "directory" })),
  );
  await save();
  expect(box.ok("unzip -tqq x.zip; unzip -Zh x.zip").stdout).toContain("number of entries: 66000");
});

test("a file of 4 GiB is refused for a zip", async () => {
  const { page, shows } = await crafted([{ path: "huge", text: Buffer.from("x"), size: 2 ** 32 }]);
  await page.click("#save");
  await shows("#notices", /Cannot save x\.zip: .*must be under 4 GiB/);
});

test("a zip keeps the sticky bit, but no set-id bit", async () => {
  const box = sandbox({ "in/shared/a": "a" });
  box.ok("chmod 3777 in/shared; archiver --pack in -o x.hcza");
  const { open, save } = await viewer(box);
  await open();
  await save();
  expect(box.ok("unzip -Z x.zip shared/").stdout).toMatch(/^drwxrwxrwt /);
});
