import { describe, expect, test } from "vitest";
import { decompressFiles, listFiles, openArchive, packDirectory, verifyFiles } from "../../src";
import { craftedArchive } from "../support/crafted";
import { codeOf, flipped, PROJECT_FILES, ROOT, randomBytes, resealed } from "../support/data";
import { sandbox, under } from "../support/sandbox";
import { spyOn, statuses, TEXTS, volumeOf } from "../support/volume";

function packedProject() {
  const box = sandbox({ ...under("dir", PROJECT_FILES), "dir/empty": "", "dir/x.hcz": "not compressed at all" });
  box.ok(
    "cd dir; mkdir -p bare/er; ln -s ../nowhere link; ln README.md src/hard; chmod 700 test; chmod 555 docs; chmod 4755 src/wind.js",
  );
  box.ok(
    "find dir -exec touch -h -d '1999-12-31 23:59:58.123456' {} +; touch -d 1960-01-01 dir/empty; archiver --pack dir -o project.hcza",
  );
  return box;
}

async function packedVolume(files = TEXTS) {
  const volume = volumeOf(files);
  await packDirectory("/dir", { fs: volume.fs, output: "/x.hcza" });
  return { ...volume, options: { fs: volume.fs, output: "/out" } };
}

test("a tree comes back with its metadata, but without set-id bits", () => {
  const { ok, mode } = packedProject();
  const listing = (folder) => ok(`cd ${folder}; find . -printf '%p %y %m %.17T@ %n %l\\n' | sort`).stdout;
  ok(
    "archiver -t project.hcza && archiver -d project.hcza && chmod 755 dir/src/wind.js && diff -r --no-dereference dir project",
  );
  expect([listing("project"), mode("project/src/wind.js")]).toEqual([listing("dir"), 0o755]);
  expect(ok("archiver -d project.hcza").stderr).toMatch(/restored 30 files.*30 up to date/);
});

test("the same tree gives the same bytes, and an archive is replaced only with -f", () => {
  const { ok, fails } = packedProject();
  ok("cp -a dir again && archiver --pack again --threads 1 --stdout | cmp - project.hcza");
  expect(ok("archiver --pack dir -o project.hcza").stderr).toContain("up to date");
  fails("echo more > dir/new; archiver --pack dir -o project.hcza", /already exists.*-f/);
  ok(
    "archiver -Rb dir/src -o book && archiver --pack dir book -fo project.hcza && rm book && archiver -t project.hcza",
  );
});

test("--include restores or prints some members, and -l lists them", () => {
  const { ok, fails } = packedProject();
  expect(ok("archiver -d project.hcza --include 'src/h*' -o out; find out -type f | sort").stdout).toBe(
    "out/src/hard\nout/src/humidity.js\n",
  );
  ok("archiver -d project.hcza --include src/rain.js --stdout | cmp - dir/src/rain.js");
  expect(ok("archiver -l project.hcza").stdout).toMatch(
    /directory +- +bare\/er\/\n.*symlink +- +link\n.*word +[0-9a-f]{8} +src\/rain.js\n/s,
  );
  fails("archiver -d project.hcza --include absent", /no member that --include matches/);
});

test("-R -c and -R -d leave archives alone", () => {
  const { ok } = packedProject();
  ok("mkdir top; mv project.hcza top");
  expect(ok("archiver -Rc top --method lzw --rm; archiver -Rd top --rm; ls top").stdout).toBe("project.hcza\n");
});

test("identical files are stored once, and one member is read without the others", async () => {
  const noise = randomBytes(100_000, 1);
  const { fs, options } = await packedVolume({ ...TEXTS, "/dir/one": noise, "/dir/two": noise });
  expect(fs.statSync("/x.hcza").size).toBeLessThan(105_000);
  let bytesRead = 0;
  const readSync = (read, ...rest) => {
    const count = read(...rest);
    bytesRead += count;
    return count;
  };
  const report = await decompressFiles("/x.hcza", { ...options, fs: spyOn(fs, { readSync }), include: ["b.txt"] });
  expect([report.totals.files, bytesRead < 5000]).toEqual([1, true]);
});

test("the totals of a whole archive count its own size, and identical files once", async () => {
  const { fs, options } = await packedVolume({ ...TEXTS, "/dir/copy": TEXTS["/dir/a.txt"] });
  for (const job of [listFiles, verifyFiles, decompressFiles])
    expect((await job("/x.hcza", options)).totals.bytesIn).toBe(fs.statSync("/x.hcza").size);
});

test("a damaged member costs only itself", async () => {
  const noise = randomBytes(1000, 1);
  const { fs, read, names, options } = await packedVolume({ ...TEXTS, "/dir/noise": noise });
  const archive = fs.readFileSync("/x.hcza");
  fs.writeFileSync("/x.hcza", flipped(archive, 8 * archive.indexOf(noise)));
  const failures = (await decompressFiles("/x.hcza", options)).files.filter(({ error }) => error);
  expect(failures.map(({ error }) => error.message)).toEqual([expect.stringMatching(/^\/x.hcza\/noise: is damaged/)]);
  expect([names().filter((name) => name.startsWith("/out")), read("/out/sub/b.txt")]).toEqual([
    ["/out/a.txt", "/out/sub/b.txt"],
    TEXTS["/dir/sub/b.txt"],
  ]);
});

test("every flipped bit, cut and addition is refused", async () => {
  const archive = (await packedVolume({ "/dir/a": "to be or not" })).fs.readFileSync("/x.hcza");
  const failureOf = async (bytes) =>
    (await verifyFiles("/x.hcza", { fs: volumeOf({ "/x.hcza": bytes }).fs })).files.find(({ error }) => error)?.error
      .code;
  for (let bit = 40; bit < 8 * archive.length; bit++) expect(await failureOf(flipped(archive, bit))).toBeDefined();
  for (let length = 0; length < archive.length; length++)
    expect(await failureOf(archive.subarray(0, length))).toBe("DAMAGED");
  expect(await failureOf(Buffer.concat([archive, Buffer.of(0)]))).toBe("DAMAGED");
  expect(await failureOf(Buffer.from(archive).fill(2, 4, 5))).toBe("NEWER_VERSION");
  expect(await failureOf(Buffer.from(archive).fill(2, 0, 1))).toBe("UNKNOWN_FORMAT");
});

test("an index that claims more than its limits is refused before it is unpacked", async () => {
  const archive = craftedArchive([{ path: "a", text: "a" }]);
  const indexStart = archive.length - 20 - archive.readUInt32LE(archive.length - 12);
  archive.writeUInt32LE(2 ** 31, archive.length - 8);
  const { fs } = volumeOf({ "/x.hcza": resealed(archive, indexStart) });
  expect(statuses(await listFiles("/x.hcza", { fs }))).toEqual(["DAMAGED"]);
});

describe("an untrusted archive", () => {
  const text = "planted";
  test.each([
    ["an absolute path", (outside) => [{ path: `${outside}/x`, text }]],
    [
      "..",
      () => [
        { path: "../outside/x", text },
        { path: "a/../../outside/y", text },
        { path: "..", type: "directory", mode: 0 },
      ],
    ],
    ["an empty path", () => [{ path: "", text }]],
    [
      "its own link",
      () => [
        { path: "link", target: "../outside" },
        { path: "link/x", text },
        { path: "link/y", target: "z" },
      ],
    ],
    [
      "its own later link",
      () => [
        { path: "link/x", text },
        { path: "link", target: "../outside" },
      ],
    ],
    [
      "a link that is already there",
      () => [
        { path: "existing/x", text },
        { path: "existing", type: "directory", mode: 0 },
      ],
    ],
    [
      "a duplicate name",
      () => [
        { path: "x", target: "../outside/x" },
        { path: "x", text },
      ],
    ],
  ])("cannot write outside through %s", (_name, membersFor) => {
    const { ok, fails, write, path, read, mode } = sandbox();
    ok("mkdir -m 755 out outside; ln -s ../outside out/existing");
    write("bad.hcza", craftedArchive([...membersFor(path("outside")), { path: "good", text: "fine" }]));
    fails("archiver -df bad.hcza -o out", /is refused|symbolic link/);
    expect([ok("ls -A outside").stdout, mode("outside"), read("out/good")]).toEqual(["", 0o755, "fine"]);
  });

  test("cannot write more than its index says", async () => {
    const { fs, names } = volumeOf({ "/x.hcza": craftedArchive([{ path: "a", text: "a".repeat(9999), size: 1 }]) });
    expect([statuses(await decompressFiles("/x.hcza", { fs })), names()]).toEqual([["DAMAGED"], ["/x.hcza"]]);
    expect(codeOf(() => openArchive("/x.hcza", { fs }).read("a"))).toBe("DAMAGED");
  });
});

test("the modes in an archive that 1.0 packed on Windows are made fit for other systems", () => {
  const { ok, write, mode } = sandbox();
  const folders = [
    ["", 0o666],
    ["sub", 0o666],
    ["fixed", 0o444],
  ].map(([path, mode]) => ({ path, mode, type: "directory" }));
  const files = [
    ["sub/a", 0o666],
    ["fixed/b", 0o444],
  ].map(([path, mode]) => ({ path, mode, text: path }));
  write("x.hcza", craftedArchive([...folders, ...files]));
  ok("archiver -d x.hcza");
  expect(["x", "x/sub", "x/fixed", "x/sub/a", "x/fixed/b"].map(mode)).toEqual([0o755, 0o755, 0o755, 0o644, 0o444]);
});

test("an archive that 1.0 wrote with a time out of range unpacks, with a warning", () => {
  const { stderr } = sandbox().ok(`archiver -d '${ROOT}/test/fixtures/out-of-range-times/year-2300.hcza' -o out`);
  expect(stderr).toMatch(/^archiver: warning: .*its time is out of range.*\nrestored \d+ files[^;]*$/);
});

test("unpacking leaves other content alone, until force", async () => {
  const { fs, read, options } = await packedVolume();
  fs.mkdirSync("/out");
  fs.writeFileSync("/out/a.txt", "mine");
  expect([statuses(await decompressFiles("/x.hcza", options)), read("/out/a.txt")]).toEqual([
    ["OUTPUT_EXISTS", "done", "done"],
    "mine",
  ]);
  await decompressFiles("/x.hcza", { ...options, force: true });
  expect(read("/out/a.txt")).toBe(TEXTS["/dir/a.txt"]);
});
