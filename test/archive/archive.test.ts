import { describe, expect, test } from "vitest";
import { decompressFiles, listFiles, openArchive, packDirectory, verifyFiles } from "../../src";
import { withParity } from "../support/crafted";
import {
  craftedArchive,
  dataOf,
  deltaBlock,
  deltaMember,
  deltaSteps,
  inVersion,
  piecesOf,
  sealedArchive,
  VERSIONS,
} from "../support/crafted-archive";
import { codeOf, flipped, PROJECT_FILES, ROOT, randomBytes } from "../support/data";
import { sandbox, under } from "../support/sandbox";
import { sweep } from "../support/sweep";
import { spyOn, statuses, TEXTS, volumeOf, warningCodes } from "../support/volume";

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

async function packedVolume(files = TEXTS, version = 2) {
  const volume = volumeOf(files);
  await packDirectory("/dir", { fs: volume.fs, output: "/x.hcza" });
  volume.fs.writeFileSync("/x.hcza", inVersion(version, volume.fs.readFileSync("/x.hcza")));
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

test.each(VERSIONS)(
  "identical files are stored once, and one member is read without the others (version %i)",
  async (version) => {
    const noise = randomBytes(100_000, 1);
    const { fs, options } = await packedVolume({ ...TEXTS, "/dir/one": noise, "/dir/two": noise }, version);
    expect(fs.statSync("/x.hcza").size).toBeLessThan(105_000);
    let bytesRead = 0;
    const readSync = (read, ...rest) => {
      const count = read(...rest);
      bytesRead += count;
      return count;
    };
    const report = await decompressFiles("/x.hcza", { ...options, fs: spyOn(fs, { readSync }), include: ["b.txt"] });
    expect([report.totals.files, bytesRead < 5000]).toEqual([1, true]);
  },
);

test.each(VERSIONS)(
  "the totals of a whole archive count its own size, and identical files once (version %i)",
  async (version) => {
    const { fs, options } = await packedVolume({ ...TEXTS, "/dir/copy": TEXTS["/dir/a.txt"] }, version);
    for (const job of [listFiles, verifyFiles, decompressFiles])
      expect((await job("/x.hcza", options)).totals.bytesIn).toBe(fs.statSync("/x.hcza").size);
  },
);

test.each([
  ["in version 1", 1, (archive, at) => flipped(archive, 8 * at)],
  ["beyond repair, in version 2", 2, (archive, at) => Buffer.from(archive).fill(0, at, at + 1000)],
])("a member that is damaged %s costs only itself", async (_name, version, damage) => {
  const noise = randomBytes(1000, 1);
  const { fs, read, names, options } = await packedVolume({ ...TEXTS, "/dir/noise": noise }, version);
  const archive = fs.readFileSync("/x.hcza");
  fs.writeFileSync("/x.hcza", damage(archive, archive.indexOf(noise)));
  const failures = (await decompressFiles("/x.hcza", options)).files.filter(({ error }) => error);
  expect(failures.map(({ error }) => error.message)).toEqual([expect.stringMatching(/^\/x.hcza\/noise: is damaged/)]);
  expect([names().filter((name) => name.startsWith("/out")), read("/out/sub/b.txt")]).toEqual([
    ["/out/a.txt", "/out/sub/b.txt"],
    TEXTS["/dir/sub/b.txt"],
  ]);
});

describe("a tiny archive", () => {
  const stride = sweep({ short: 7, full: 1 });
  const tiny = async (version) =>
    (await packedVolume({ "/dir/a": "to be or not" }, version)).fs.readFileSync("/x.hcza");
  const verify = (bytes) => verifyFiles("/x.hcza", { fs: volumeOf({ "/x.hcza": bytes }).fs });
  const failureOf = async (bytes) => (await verify(bytes)).files.find(({ error }) => error)?.error.code;

  test("of version 1 is refused for every flipped bit", async () => {
    const archive = await tiny(1);
    expect(await failureOf(archive)).toBeUndefined();
    for (let bit = 40; bit < 8 * archive.length; bit += stride)
      expect(await failureOf(flipped(archive, bit))).toBeDefined();
    expect(await failureOf(Buffer.from(archive).fill(2, 4, 5))).toBe("DAMAGED");
  });

  test.each([2, 3])("of version %i is repaired, with a warning, for a flipped bit in any byte", async (version) => {
    const archive = await tiny(version);
    expect(warningCodes(await verify(archive))).toEqual([]);
    for (let at = 0; at < archive.length; at += stride) {
      const report = await verify(flipped(archive, 8 * at + (at % 8)));
      expect([statuses(report), warningCodes(report)], `byte ${at}`).toEqual([["done"], ["REPAIRED"]]);
    }
  });

  test.each(VERSIONS)("of version %i is refused for every cut and addition, and another signature", async (version) => {
    const archive = await tiny(version);
    for (let length = 0; length < archive.length; length++)
      expect(await failureOf(archive.subarray(0, length)), `${length} bytes`).toBe("DAMAGED");
    for (const extra of [1, 4]) expect(await failureOf(Buffer.concat([archive, Buffer.alloc(extra)]))).toBe("DAMAGED");
    const sealed = (data) => (version > 1 ? withParity(data) : data);
    expect(await failureOf(sealed(dataOf(archive).fill(4, 4, 5)))).toBe("NEWER_VERSION");
    expect(await failureOf(sealed(dataOf(archive).fill(2, 0, 1)))).toBe("UNKNOWN_FORMAT");
  });
});

test.each(VERSIONS)(
  "an index of version %i that claims more than its limits is refused before it is unpacked",
  async (version) => {
    const pieces = piecesOf(craftedArchive(version, [{ path: "a", text: "a" }]));
    const archive = sealedArchive(pieces, (fields) => fields.fill(Buffer.of(0, 0, 0, 0x80), 12));
    const { files } = await listFiles("/x.hcza", { fs: volumeOf({ "/x.hcza": archive }).fs });
    expect(files).toMatchObject([
      { error: { code: "DAMAGED", message: expect.stringContaining("its end is cut off") } },
    ]);
  },
);

describe.each(VERSIONS)("an untrusted archive of version %i", (version) => {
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
    write("bad.hcza", craftedArchive(version, [...membersFor(path("outside")), { path: "good", text: "fine" }]));
    fails("archiver -df bad.hcza -o out", /is refused|symbolic link/);
    expect([ok("ls -A outside").stdout, mode("outside"), read("out/good")]).toEqual(["", 0o755, "fine"]);
  });

  test("is refused as damaged for a small member that claims a petabyte, even if any size is allowed", async () => {
    const { fs } = volumeOf({ "/x.hcza": craftedArchive(version, [{ path: "a", text: "a", size: 2 ** 50 }]) });
    expect(statuses(await decompressFiles("/x.hcza", { fs }))).toEqual(["DAMAGED"]);
    const archive = openArchive("/x.hcza", { fs });
    expect(codeOf(() => archive.read("a"))).toBe("LIMIT_EXCEEDED");
    expect(codeOf(() => archive.read("a", { maxOutputBytes: Number.POSITIVE_INFINITY }))).toBe("DAMAGED");
  });

  test("cannot write more than its index says", async () => {
    const { fs, names } = volumeOf({
      "/x.hcza": craftedArchive(version, [{ path: "a", text: "a".repeat(9999), size: 1 }]),
    });
    expect([statuses(await decompressFiles("/x.hcza", { fs })), names()]).toEqual([["DAMAGED"], ["/x.hcza"]]);
    expect(codeOf(() => openArchive("/x.hcza", { fs }).read("a"))).toBe("DAMAGED");
  });
});

test("a base without stored bytes is refused, even after the base at the same offset was read", () => {
  const text = "the text of the second base";
  const copy = { ...deltaMember(text, deltaBlock(deltaSteps([[0, text.length, 0]]))), base: 2 };
  const members = [
    { path: "hollow", text: "a", stored: Buffer.alloc(0) },
    { path: "sound", text },
    ...["c", "d"].map((path) => ({ ...copy, path })),
  ];
  const archive = openArchive("/x.hcza", { fs: volumeOf({ "/x.hcza": craftedArchive(2, members) }).fs });
  expect(["sound", "hollow"].map((path) => codeOf(() => archive.read(path)))).toEqual(["no error", "DAMAGED"]);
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
  write("x.hcza", craftedArchive(1, [...folders, ...files]));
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
