// Where an archive goes, and that whatever is written can be read.

import fc from "fast-check";
import { expect, test } from "vitest";
import { openArchive, packDirectory } from "../../src";
import { randomBytes } from "../support/data";
import { sandbox } from "../support/sandbox";
import { sweep } from "../support/sweep";
import { spyOn, volumeOf, withStats } from "../support/volume";

const LIMIT = BigInt(Number.MAX_SAFE_INTEGER) * 1000n;
const NANOSECONDS = fc.oneof(
  fc.bigInt(-(2n ** 63n) * 10n ** 9n, 2n ** 63n * 10n ** 9n),
  fc.bigInt(-2n * LIMIT, 2n * LIMIT),
  fc.tuple(fc.constantFrom(-LIMIT, 0n, LIMIT), fc.bigInt(-(10n ** 9n), 10n ** 9n)).map(([edge, step]) => edge + step),
);

test("any times, modes and names give an archive that opens, with a warning for each time out of range", async () => {
  const name = fc
    .string({ unit: "binary", minLength: 1, maxLength: 40 })
    .map((text) => `_${text.replace(/[\0/\\]/g, "")}`);
  const file = fc.record({ name, time: NANOSECONDS, mode: fc.bigInt(0n, 0o7777n) });
  const property = fc.asyncProperty(
    fc.uniqueArray(file, { maxLength: 8, selector: ({ name }) => name }),
    async (files) => {
      const { fs } = volumeOf({ "/dir": null, ...Object.fromEntries(files.map(({ name }) => [`/dir/${name}`, name])) });
      const byInode = new Map(files.map((file) => [fs.statSync(`/dir/${file.name}`).ino, file]));
      const extreme = withStats(fs, (stats) => {
        const { time, mode } = byInode.get(Number(stats.ino)) ?? {};
        if (time !== undefined) Object.assign(stats, { mtimeNs: time, mode: (stats.mode & ~0o7777n) | mode });
      });
      const { warnings } = await packDirectory("/dir", { fs: extreme, output: "/x.hcza" });
      const archive = openArchive("/x.hcza", { fs });
      for (const { name, time, mode } of files) {
        const entry = archive.entries.find(({ path }) => path === name);
        const isClamped = warnings.some(({ code, path }) => code === "TIME_CLAMPED" && path === `/dir/${name}`);
        const error = time - BigInt(entry.modified.getTime()) * 10n ** 6n;
        expect([String(archive.read(name)), entry.mode]).toEqual([name, Number(mode)]);
        if (isClamped) expect(entry.modified.getUTCFullYear()).toBe(time > 0 ? 2255 : 1684);
        else expect(error >= 0 && error < 10n ** 9n).toBe(true);
        if (time >= -LIMIT + 10n ** 9n && time <= LIMIT) expect([isClamped, error < 10n ** 6n]).toEqual([false, true]);
      }
      archive.close();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: sweep({ short: 6, full: 30 }) });
});

test("an archive that does not read back never gets its name", async () => {
  const { fs, names } = volumeOf({ "/dir/a": "text", "/x.hcza": "old" });
  const writeSync = (write, fd, bytes, ...rest) => write(fd, Buffer.from(bytes).fill(7, bytes.length - 1), ...rest);
  const job = packDirectory("/dir", { fs: spyOn(fs, { writeSync }), output: "/x.hcza", force: true });
  await expect(job).rejects.toThrow("/x.hcza: is not written, as it does not read back");
  expect([names(), fs.readFileSync("/x.hcza", "utf8")]).toEqual([["/dir/a", "/x.hcza"], "old"]);
});

test.each(["", "-o sub/x.hcza"])("packing . twice with '%s' is no error, until something changes", (output) => {
  const { ok, fails } = sandbox({ a: "text", "sub/b": "more" });
  expect(ok(`touch -d 2020-01-01 . sub; archiver --pack . ${output}; archiver --pack . ${output}`).stderr).toContain(
    "up to date",
  );
  fails(`echo new > sub/c; archiver --pack . ${output}`, /already exists with other content/);
});

test.each([
  ["a redirection", "> dir/z.hcza", {}],
  ["a redirection, with an empty file before it", "> dir/z.hcza", { "dir/empty": "" }],
  ["a redirection, with an empty file after it", "> dir/z.hcza", { "dir/zz": "" }],
])("an archive does not hold itself through %s", (_name, redirection, files) => {
  const { ok } = sandbox({ "dir/a": randomBytes(9999, 1), ...files });
  expect(ok(`archiver --pack dir --stdout ${redirection}`).stderr).toContain("1 skipped (archive: 1)");
  ok("mv dir/z.hcza .; archiver -d z.hcza; diff -r dir z");
});

test("nor through a writer of the caller's own", async () => {
  const { fs } = volumeOf({ "/dir/a": "text", "/dir/x": "" });
  await packDirectory("/dir", { fs, write: (chunk) => fs.appendFileSync("/dir/x", chunk) });
  expect(openArchive("/dir/x", { fs }).entries.map(({ path }) => path)).toEqual(["a"]);
});

test.each(["dir --include '*.absent'", "dir --include bare", "dir --include link", "dir --exclude '*'", "dir/bare"])(
  "--pack %s does not replace an archive that has files",
  (operands) => {
    const { ok, fails } = sandbox({ "dir/a": "text" });
    ok("mkdir dir/bare; ln -s a dir/link; archiver --pack dir; cp dir.hcza before");
    fails(`archiver -f -o dir.hcza --pack ${operands}`, /dir.hcza: is not replaced, as no file was found to pack/);
    ok(
      `cmp dir.hcza before; archiver -o new.hcza --pack ${operands}; archiver -f -o new.hcza --pack dir --include link`,
    );
  },
);
