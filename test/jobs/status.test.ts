import { expect, test } from "vitest";
import { buildCodebook, compressFiles, recodeFiles, statusOfFiles } from "../../src";
import { accessLog, prose } from "../support/data";
import { sandbox } from "../support/sandbox";
import { compressed, statuses, volumeOf, withCodebook } from "../support/volume";

test("each file's state is listed, by its bytes", async () => {
  const { fs, options } = await compressed({ "/dir/same": "one", "/dir/edited": "two", "/dir/gone": "three" });
  const { mtime } = fs.statSync("/dir/edited");
  fs.writeFileSync("/dir/edited", "TWO");
  fs.utimesSync("/dir/edited", mtime, mtime);
  fs.unlinkSync("/dir/gone");
  fs.mkdirSync("/dir/.git");
  for (const name of ["new", ".git/HEAD"]) fs.writeFileSync(`/dir/${name}`, "text");
  fs.renameSync("/book", "/dir/book");
  expect(await statusOfFiles("/dir", { ...options, codebook: undefined })).toMatchObject({
    ...{ uncompressed: ["/dir/new"], stale: ["/dir/edited.hcz"], sourceless: ["/dir/gone.hcz"] },
    codebooks: [{ path: "/dir/book", files: 3 }],
    totals: { failed: 0 },
  });
  fs.unlinkSync("/dir/book");
  const report = await statusOfFiles("/dir", { ...options, codebook: undefined });
  expect(report.codebooks).toMatchObject([{ path: undefined, files: 3 }]);
  expect(statuses(report).filter((status) => status === "WRONG_CODEBOOK")).toHaveLength(3);
});

test("a mirror is compared with its sources", async () => {
  const { fs, options } = await withCodebook();
  await compressFiles("/dir", { ...options, output: "/m" });
  fs.renameSync("/dir/a.txt", "/dir/z.txt");
  expect(await statusOfFiles("/dir", { ...options, output: "/m" })).toMatchObject({
    ...{ uncompressed: ["/dir/z.txt"], stale: [], sourceless: ["/m/a.txt.hcz"] },
  });
});

test("the estimated saving is that of a real rebuild", async () => {
  const logs = Array.from({ length: 20 }, (_, seed) => [`/dir/${seed}.log`, accessLog(100, seed)]);
  const { fs, options } = volumeOf({ ...Object.fromEntries(logs), "/other/a": prose(5000) });
  await buildCodebook("/other", { ...options, output: "/book" });
  const sizeBefore = (await compressFiles("/dir", options)).totals.bytesOut + fs.statSync("/book").size;
  const { rebuildSaving } = await statusOfFiles("/dir", options);
  await buildCodebook("/dir", { ...options, output: "/book" });
  const sizeAfter = (await recodeFiles("/dir", options)).totals.bytesOut + fs.statSync("/book").size;
  expect(rebuildSaving).toBeGreaterThan(0.2);
  expect(rebuildSaving).toBeCloseTo(1 - sizeAfter / sizeBefore, 1);
  expect((await statusOfFiles("/dir", options)).rebuildSaving).toBeLessThan(0.02);
});

test("the command exits 0 only if every file has a current .hcz", () => {
  const { ok, sh } = sandbox({ "dir/a": prose(900), "dir/b": prose(900, 2) });
  expect(ok("archiver -Rb dir; archiver -Rc dir; rm dir/b; archiver -R --status dir").stdout).toMatch(
    /^no source +dir\/b.hcz\ncodebook \w{8}, for 2 files: HuffmanCodebook\na rebuild would save about \d+%.*\n2 files: every one/,
  );
  const { status, stdout } = sh("echo more >> dir/a; echo new > dir/c; archiver -R --status dir");
  expect([status, stdout]).toEqual([1, expect.stringMatching(/^not compressed +dir\/c\nstale +dir\/a.hcz\n/)]);
  expect(sh("archiver -Rq --status dir")).toMatchObject({ status: 1, stdout: "", stderr: "" });
});

test("compressing advises a rebuild only where it pays, with an estimate", async () => {
  const logs = Array.from({ length: 20 }, (_, seed) => [`/dir/${seed}.log`, accessLog(100, seed)]);
  const { fs, options } = volumeOf({ ...Object.fromEntries(logs), "/other/a": prose(5000) });
  const compressWith = async (folder, more = {}) => {
    await buildCodebook(folder, { ...options, output: "/book" });
    fs.appendFileSync("/dir/0.log", ` quokka${"z".repeat(fs.statSync("/dir/0.log").size % 20)}`);
    const { warnings } = await compressFiles("/dir", { ...options, force: true, ...more });
    expect(warnings[0].code).toBe("MISSING_TOKENS");
    return warnings.filter(({ code }) => code === "REBUILD_PAYS").map(({ message }) => message);
  };
  const advice = await compressWith("/other");
  const percent = Math.round(100 * (await statusOfFiles("/dir", options)).rebuildSaving);
  expect(advice).toEqual([expect.stringMatching(`save about ${percent}% .*--recode`)]);
  expect(await compressWith("/other", { estimate: false })).toEqual([]);
  expect(await compressWith("/dir")).toEqual([]);
});
