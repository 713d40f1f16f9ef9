import { expect, test } from "vitest";
import { buildCodebook, compressFiles, decompressFiles } from "../../src";
import { spyOn, statuses, systemError, TEXTS, withCodebook } from "../support/volume";

const A = "/dir/a.txt";

async function removeWith(wrappersFor) {
  const volume = await withCodebook();
  const report = await compressFiles(A, {
    ...volume.options,
    removeSources: true,
    fs: spyOn(volume.fs, wrappersFor(volume.fs)),
  });
  return { ...volume, report };
}

/** Wrappers that run `action` when the output is about to be synced. */
function beforeOutputSync(action) {
  return (fs) => ({
    openSync: (open, path, ...rest) => {
      if (path === `${A}.hcz`) action(fs);
      return open(path, ...rest);
    },
  });
}

test("sources go in both directions, after one batch of syncs", async () => {
  const { fs, names, read, options } = await withCodebook();
  const events = [];
  const paths = new Map();
  const watched = spyOn(fs, {
    openSync: (open, path, ...rest) => {
      const fd = open(path, ...rest);
      paths.set(fd, path);
      return fd;
    },
    fsync: (sync, fd, done) => events.push(`sync ${paths.get(fd)}`) && sync(fd, done),
    unlinkSync: (unlink, path) => (path.endsWith(".tmp") || events.push(`remove ${path}`)) && unlink(path),
  });
  await compressFiles("/dir", { ...options, fs: watched, removeSources: true });
  const synced = ["/book", "/", `${A}.hcz`, "/dir/sub/b.txt.hcz", "/dir", "/dir/sub"];
  expect(events).toEqual([...synced.map((path) => `sync ${path}`), `remove ${A}`, "remove /dir/sub/b.txt"]);
  await decompressFiles("/dir", { ...options, removeSources: true });
  expect([names(), read(A)]).toEqual([["/book", ...Object.keys(TEXTS)], TEXTS[A]]);
});

test("the new folders that lead to an output are synced too", async () => {
  const { fs, options } = await withCodebook();
  const opened = [];
  const openSync = (open, path, ...rest) => opened.push(path) && open(path, ...rest);
  await compressFiles("/dir", { ...options, fs: spyOn(fs, { openSync }), output: "/new/out", removeSources: true });
  expect(opened).toEqual(expect.arrayContaining(["/", "/new", "/new/out", "/new/out/sub"]));
});

test("a source stays if its output reads back wrong", async () => {
  const { names, report } = await removeWith(() => ({
    writeSync: (write, fd, bytes, ...rest) => write(fd, Buffer.from(bytes).fill(7, 20, 21), ...rest),
  }));
  expect([report.totals.failed, names()]).toEqual([1, ["/book", ...Object.keys(TEXTS)]]);
});

test("a source stays if its output cannot be synced", async () => {
  const { read, report } = await removeWith(
    beforeOutputSync(() => {
      throw systemError("EIO");
    }),
  );
  expect([statuses(report), read(A)]).toEqual([["IO"], TEXTS[A]]);
});

test.each([
  [
    "while it is compressed",
    (fs) => ({ writeSync: (write, ...rest) => fs.appendFileSync(A, "more") ?? write(...rest) }),
  ],
  ["after it is verified", beforeOutputSync((fs) => fs.appendFileSync(A, "more"))],
])("a source that changes %s stays", async (_when, wrappers) => {
  const { read, report } = await removeWith(wrappers);
  expect([statuses(report), read(A)]).toEqual([["SOURCE_CHANGED"], `${TEXTS[A]}more`]);
});

test("a source is put back if another run takes its output at the same instant", async () => {
  const { read, report } = await removeWith((fs) => ({
    unlinkSync: (unlink, path) => {
      if (path === A) fs.unlinkSync(`${A}.hcz`);
      unlink(path);
    },
  }));
  expect([statuses(report), read(A)]).toEqual([["SOURCE_CHANGED"], TEXTS[A]]);
});

test.each(["word", "lzw"])("with the method %s, no codebook is removed: in use, kept, or another's", async (method) => {
  const { fs, names, options } = await withCodebook();
  await buildCodebook(A, { fs, output: "/dir/own" });
  await buildCodebook("/dir", { ...options, output: "/dir/own" });
  await buildCodebook(A, { fs, output: "/dir/text", legacy: true });
  fs.copyFileSync("/book", "/dir/foreign");
  await compressFiles("/dir", { ...options, method, codebook: "/dir/own", removeSources: true });
  const left = names().filter((name) => !name.endsWith(".hcz"));
  expect(left).toEqual(["/book", "/dir/foreign", "/dir/own", expect.stringMatching(/own\.[0-9a-f]{8}$/), "/dir/text"]);
});

test("nothing is removed when the output goes to a stream", async () => {
  const { read, options } = await withCodebook();
  const { warnings } = await compressFiles(A, { ...options, recursive: false, removeSources: true, write: () => {} });
  expect([warnings[0].code, read(A)]).toEqual(["SOURCE_KEPT", TEXTS[A]]);
});
