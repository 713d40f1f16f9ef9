// A new folder is built under a temporary name, and renamed once.

import { describe, expect, test } from "vitest";
import { decompressFiles, packDirectory } from "../../src";
import { Disk } from "../../src/files/disk";
import { adoptThreadTag, clearAbandoned, newThreadTag, temporaryName } from "../../src/files/temporary";
import { prose } from "../support/data";
import { sandbox } from "../support/sandbox";
import { compressed, refusing, spyOn, systemError, withStats } from "../support/volume";

const FILES = { "/dir/a": prose(900), "/dir/b": prose(900, 2), "/dir/sub/c": prose(900, 3) };
const RESTORED = ["/out/a", "/out/b", "/out/sub/c"];

describe.each([
  ["an archive", "/x.hcza"],
  ["loose files", "/dir"],
])("%s", (_, source) => {
  async function ready() {
    const volume = await compressed(FILES);
    await packDirectory("/dir", { fs: volume.fs, output: "/x.hcza", exclude: ["*.hcz"] });
    const restore = (wrappers, more = {}) =>
      decompressFiles(source, { ...volume.options, output: "/out", fs: spyOn(volume.fs, wrappers), ...more });
    const made = () => volume.names().filter((name) => /^\/(out|\.archiver)/.test(name));
    const expectWhole = (names = RESTORED) => {
      expect(made()).toEqual(names);
      for (const name of names) expect(volume.read(name)).toBe(volume.read(name.replace("/out", "/dir")));
    };
    return { ...volume, restore, made, expectWhole };
  }

  test("are restored with one renaming, and the report has their final names", async () => {
    const { restore, expectWhole } = await ready();
    const calls = [];
    const noting = (call, from, to) => calls.push(to) && call(from, to);
    const { files } = await restore({ renameSync: noting, linkSync: noting });
    expect([calls, files.filter(({ type }) => type !== "directory").map(({ output }) => output)]).toEqual([
      ["/out"],
      RESTORED,
    ]);
    expectWhole();
  });

  test("are written one by one if the folder cannot be renamed", async () => {
    const { restore, expectWhole } = await ready();
    expect((await restore(refusing("EPERM", "renameSync"))).totals).toMatchObject({ files: 3, failed: 0 });
    expectWhole();
  });

  test("leave alone what another run has put there meanwhile", async () => {
    const { fs, read, restore, made } = await ready();
    const futimesSync = (call, ...rest) => {
      fs.mkdirSync("/out", { recursive: true });
      fs.writeFileSync("/out/b", "another's");
      return call(...rest);
    };
    const { files } = await restore({ futimesSync });
    expect(files.flatMap(({ error }) => (error ? [error.code, error.path] : []))).toEqual(["OUTPUT_EXISTS", "/out/b"]);
    expect([made(), read("/out/b")]).toEqual([RESTORED, "another's"]);
  });

  test("are all there though another job clears beside them, on a file system whose clock lags", async () => {
    const { fs, restore, expectWhole } = await ready();
    const lagging = withStats(fs, (stats) => Object.assign(stats, { ctimeMs: 0, ctimeNs: 0n }));
    let oneByOne = 0;
    const futimesSync = (call, ...rest) => {
      clearAbandoned(new Disk(lagging), "/");
      return call(...rest);
    };
    await restore({ futimesSync, linkSync: (call, ...rest) => ++oneByOne && call(...rest) });
    expectWhole();
    expect(oneByOne).toBe(0);
  });

  test("are all there though a run with this process id, in another container, clears their stage", async () => {
    const { fs, restore, expectWhole } = await ready();
    const lagging = withStats(fs, (stats) => Object.assign(stats, { ctimeMs: 0, ctimeNs: 0n }));
    // The other run has removed one file when this one goes on.
    const stalling = spyOn(lagging, refusing("EIO", "rmdirSync"));
    let isFirst = true;
    const renameSync = (call, ...rest) => {
      const ownTag = newThreadTag();
      adoptThreadTag("anotherrun");
      if (isFirst) clearAbandoned(new Disk(stalling), "/");
      adoptThreadTag(ownTag);
      isFirst = false;
      return call(...rest);
    };
    await restore({ renameSync });
    for (const name of fs.readdirSync("/"))
      if (name.startsWith(".archiver-")) fs.rmSync(`/${name}`, { recursive: true });
    expectWhole();
  });

  test("clear a killed run's stage even if the folder is there by now", async () => {
    const { fs, restore, expectWhole } = await ready();
    const stage = `/${temporaryName().replace(/-\d+-\w+\.tmp$/, "-99999999-a.tmp")}`;
    for (const folder of [stage, "/out"]) fs.mkdirSync(folder);
    fs.writeFileSync(`${stage}/a`, "left");
    await restore({});
    expectWhole();
  });

  test("never get a half-written file its name, even if that cannot be removed", async () => {
    const { restore, made, read } = await ready();
    let writes = 0;
    const writeSync = (write, fd, bytes, offset, ...rest) => {
      if (writes++ > 0) return write(fd, bytes, offset, ...rest);
      write(fd, bytes, offset, 10);
      throw systemError("EIO");
    };
    await restore({ writeSync, ...refusing("EIO", "unlinkSync") });
    expect(made()).toEqual(expect.arrayContaining(RESTORED));
    for (const name of RESTORED) expect(read(name)).toBe(read(name.replace("/out", "/dir")));
  });

  test("leave nothing when the job is stopped", async () => {
    const { fs, restore } = await ready();
    const controller = new AbortController();
    const futimesSync = () => controller.abort();
    await expect(restore({ futimesSync }, { signal: controller.signal })).rejects.toMatchObject({ code: "ABORTED" });
    expect(fs.readdirSync("/")).toEqual(["book", "dir", "x.hcza"]);
  });
});

test("after a kill there is no folder, no walk takes the staged one, and the same command clears it", () => {
  const { ok, sh, exists, temporaries } = sandbox({ "dir/a": prose(900), "dir/sub/b": prose(900, 2) });
  ok("archiver -q --pack dir; mkdir to");
  const kill = "strace -f -o /dev/null -e trace=utimensat -e inject=utimensat:signal=KILL:when=2";
  sh(`${kill} archiver -d dir.hcza -o to/out`);
  expect([exists("to/out"), temporaries().length > 1]).toEqual([false, true]);
  expect(ok("archiver --pack to -o x.hcza --dry-run").stdout).toBe("");
  ok("archiver -d dir.hcza -o to/out; diff -r dir to/out");
  expect(temporaries()).toEqual([]);
});

test("a batch of archives lists the folder that they go into once", async () => {
  const { fs } = await compressed(FILES);
  const archives = ["/1.hcza", "/2.hcza", "/3.hcza"];
  for (const output of archives) await packDirectory("/dir", { fs, output });
  const listed = [];
  const readdirSync = (call, path, ...rest) => listed.push(path) && call(path, ...rest);
  await decompressFiles(archives, { fs: spyOn(fs, { readdirSync }), archives: true, output: "/all" });
  expect(listed.filter((path) => path === "/all")).toHaveLength(1);
});
