// `--keep` does not drop the last snapshot that has what is suddenly gone.

import { describe, expect, test } from "vitest";
import { openArchive, packDirectory } from "../../src";
import { randomBytes } from "../support/data";
import { spyOn, systemError, volumeOf, warningCodes } from "../support/volume";

const NAMES = ["a", "b", "c", "d", "e", "f"];

function home(files = Object.fromEntries(NAMES.map((name) => [`/home/disk/${name}`, `the file ${name}`]))) {
  const { fs } = volumeOf({ ...files, "/home/note": "note", "/music/list": "tune" });
  const update = (options = {}, folder = "/home") =>
    packDirectory(folder, { fs, output: "/x.hcza", update: true, ...options });
  /** The dry run must have foretold it. */
  const night = async (options, folder = "/home") => {
    fs.appendFileSync("/home/note", "!");
    const foretold = (await update({ ...options, dryRun: true }, folder)).warnings.map(({ message }) => message);
    const { warnings, output } = await update(options, folder);
    const said = warnings.map(({ message }) => message);
    expect(foretold.filter((message) => !message.endsWith("this is a dry run"))).toEqual(said);
    return { said, snapshots: output.snapshot };
  };
  const unmount = () => {
    fs.renameSync("/home/disk", "/away");
    fs.mkdirSync("/home/disk");
  };
  return { fs, update, night, unmount };
}

test.each([
  ["a subfolder is found empty", ({ unmount }) => unmount(), "6 of its 7 files, such as disk/a"],
  [
    "a subfolder has become a link",
    ({ fs }) => {
      fs.renameSync("/home/disk", "/away");
      fs.symlinkSync("/away", "/home/disk");
    },
    "6 of its 7 files, such as disk/a",
  ],
  ["another folder is packed", () => "/music", "7 of its 7 files, such as disk/a"],
])("nothing is dropped if %s, until that is accepted", async (_name, befall, figures) => {
  const state = home();
  await state.update();
  const folder = befall(state);
  expect(await state.night({ keep: 1 }, folder)).toEqual({
    said: [
      `/x.hcza: --keep would drop 1 snapshot, but does not, as most of snapshot 1 is gone (${figures}); check the folder or, if that is meant, give --accept-loss`,
    ],
    snapshots: 2,
  });
  expect(await state.night({ keep: 1, acceptLoss: true }, folder)).toEqual({ said: [], snapshots: 1 });
  expect(await state.night({ keep: 1 }, folder)).toEqual({ said: [], snapshots: 1 });
});

test.each([1, 3])("after %i good nights, ten without the disk drop nothing, and its return ends that", async (good) => {
  const { fs, night, unmount } = home();
  for (let count = 0; count < good; count++) await night({ keep: 3 });
  unmount();
  for (let count = 1; count <= 10; count++) expect((await night({ keep: 3 })).snapshots).toBe(good + count);
  expect(openArchive("/x.hcza", { fs, snapshot: good }).entries).toHaveLength(8);
  fs.rmdirSync("/home/disk");
  fs.renameSync("/away", "/home/disk");
  expect(await night({ keep: 3 })).toEqual({ said: [], snapshots: 3 });
});

test("a loss that was accepted is asked about again only when its last copy is to go", async () => {
  const { night, unmount } = home();
  for (let count = 0; count < 3; count++) await night({ keep: 3 });
  unmount();
  await night({ keep: 3, acceptLoss: true });
  expect([(await night({ keep: 3 })).snapshots, (await night({ keep: 3 })).snapshots]).toEqual([3, 4]);
});

test.each([
  ["a folder of its own", "/home/disk/film", 5000],
  ["a folder that has others", "/home/film", 1 << 20],
])("one file that was most of the bytes counts, in %s", async (_name, path, size) => {
  const { fs, update, night } = home({ [path]: Buffer.alloc(size), "/home/a": "a", "/home/b": "b" });
  await update();
  fs.unlinkSync(path);
  expect((await night({ keep: 1 })).said).toEqual([expect.stringContaining("most of snapshot 1 is gone (1 of its 4")]);
});

describe("it is no loss", () => {
  const each = (change) => (fs) => NAMES.forEach((name) => void change(fs, `/home/disk/${name}`));
  test.each([
    ["renamed", each((fs, path) => fs.renameSync(path, `${path}.old`))],
    ["edited", each((fs, path) => fs.writeFileSync(path, randomBytes(99, path.charCodeAt(11))))],
    [
      "edited and moved",
      (fs) => {
        each((_, path) => fs.appendFileSync(path, "!"))(fs);
        fs.renameSync("/home/disk", "/home/moved");
      },
    ],
  ])("if all files are %s", async (_name, change) => {
    const { fs, update, night } = home();
    await update();
    change(fs);
    expect(await night({ keep: 1 })).toEqual({ said: [], snapshots: 1 });
  });

  test("if all files are replaced one by one", async () => {
    const { fs, update, night } = home();
    await update();
    for (const name of NAMES) {
      fs.unlinkSync(`/home/disk/${name}`);
      fs.writeFileSync(`/home/disk/new ${name}`, `another ${name}`);
      await update();
    }
    expect(await night({ keep: 1 })).toEqual({ said: [], snapshots: 1 });
  });
});

test("a file that cannot be read stops --keep, in a dry run too, and also if loss is accepted", async () => {
  const { fs, update, night } = home();
  await update();
  const openSync = (call, path, ...rest) => {
    if (path === "/home/note") throw systemError("EACCES");
    return call(path, ...rest);
  };
  expect((await night({ keep: 1, acceptLoss: true, fs: spyOn(fs, { openSync }) })).said).toEqual([
    "/x.hcza: --keep would drop 1 snapshot, but does not, as some files could not be packed",
  ]);
});

test("acceptLoss is refused without keep", async () => {
  await expect(home().update({ acceptLoss: true })).rejects.toThrow("--accept-loss needs --keep");
});

test("a change to excluded files alone adds no snapshot, though it changes a folder's time", async () => {
  const { fs, update } = home();
  const exclude = ["*.tmp"];
  fs.writeFileSync("/home/disk/old.tmp", "");
  await update({ exclude });
  for (const change of [() => fs.writeFileSync("/home/disk/new.tmp", ""), () => fs.unlinkSync("/home/disk/new.tmp")]) {
    change();
    fs.utimesSync("/home/disk", 5, 5);
    const report = await update({ exclude });
    expect([report.output.upToDate, warningCodes(report)]).toEqual([true, []]);
  }
  fs.unlinkSync("/home/disk/old.tmp");
  expect((await update()).output.snapshot).toBe(2);
});
