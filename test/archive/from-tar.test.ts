import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { paxHeader, scanned, TAR_END, tarMember } from "../support/crafted-tar";

const tarOf = (...members) => Buffer.concat([...members, TAR_END]);
const file = (name, data = name) => tarMember(name, { data });
const hardLink = (name, link) => tarMember(name, { flag: "1", link });
const outcomes = ({ files }) => files.map(({ path, error, skipReason }) => `${path} ${error?.code ?? skipReason}`);

test("lists a tar as a walk would, with the folders that it lacks, for a private archive", async () => {
  const folder = tarMember("./a/", { flag: "5", mode: 0o700, seconds: 5 });
  const { paths, entries, mode } = await scanned(tarOf(file("a.b"), file("./z//y/x"), file("a/c"), folder));
  expect(paths).toEqual(["", "a", "a/c", "a.b", "z", "z/y", "z/y/x"]);
  expect(entries.a).toMatchObject({ type: "directory", mode: 0o700, modified: 5e6 });
  expect(entries["z/y"]).toMatchObject({ type: "directory", mode: 0o755, modified: 1e9 });
  expect(entries["z/y/x"].text).toBe("./z//y/x");
  expect(mode).toBe(0o600);
});

test("the last of a name wins, and a hard link keeps what it was made to", async () => {
  const { entries } = await scanned(
    tarOf(file("a", "old"), hardLink("b", "./a"), hardLink("c", "b"), file("a", "new")),
  );
  expect([entries.a.text, entries.b.text, entries.c.text]).toEqual(["new", "old", "old"]);
  expect([entries.a.inode, entries.b.inode]).toEqual([undefined, expect.any(String)]);
  expect(entries.c.inode).toBe(entries.b.inode);
});

test("names each member that could not be unpacked, and takes the rest", async () => {
  const report = await scanned(
    tarOf(
      ...[file("../up"), file("."), paxHeader({ path: "n".repeat(256) }), file("long"), file("/abs")],
      ...[hardLink("early", "late"), file("late"), tarMember("fifo", { flag: "6" })],
      ...[file("link/through"), tarMember("link", { flag: "2", link: "elsewhere" })],
      ...[tarMember("nowhere", { flag: "2" }), tarMember("volume", { flag: "M", data: "half" })],
    ),
  );
  expect(report.paths).toEqual(["", "abs", "late", "link"]);
  expect(outcomes(report)).toEqual([
    ...["../up UNSAFE_PATH", ". UNSAFE_PATH", `${"n".repeat(256)} LIMIT_EXCEEDED`, "early NOT_FOUND"],
    ...["fifo special file", "link/through UNSAFE_PATH", "nowhere LIMIT_EXCEEDED", "volume UNKNOWN_FORMAT"],
  ]);
  expect(report.warnings[0].message).toMatch(/^\/abs: is stored without its leading \//);
});

test("chooses by the patterns, also a hard link to a file that is excluded", async () => {
  const tar = tarOf(tarMember("x/", { flag: "5" }), file("x/a"), hardLink("y/b", "x/a"));
  const report = await scanned(tar, { exclude: ["x"] });
  expect(report.paths).toEqual(["", "y", "y/b"]);
  expect(report.entries["y/b"].text).toBe("x/a");
  expect(outcomes(report)).toEqual(["x excluded"]);
});

test("keeps the bytes of names and targets, in every kind of header", async () => {
  const cutAtSlash = `${"d".repeat(99)}/`;
  const { paths, entries } = await scanned(
    tarOf(
      ...[file("a\xff"), paxHeader({ path: "b\xfe\xc3\xa9", linkpath: "\xfd" }), tarMember("_", { flag: "2" })],
      ...[tarMember("_", { flag: "L", data: `${cutAtSlash}\xfc\0` }), file(cutAtSlash, "")],
    ),
  );
  expect(paths).toEqual(["", "a\udcff", "b\udcfeé", "d".repeat(99), `${cutAtSlash}\udcfc`]);
  expect(entries["b\udcfeé"].target).toBe("\udcfd");
  expect(entries[`${cutAtSlash}\udcfc`].type).toBe("file");
});

test.each([
  ["1700000000.123456789", 1_700_000_000_123_456],
  ["-1.5", -1_500_000],
  ["-0.0000001", -1],
  ["99999999999999", 99_999_999_999_999e6],
])("reads the pax time %s", async (mtime, modified) => {
  for (const flag of ["x", "g"])
    expect((await scanned(tarOf(paxHeader({ mtime }, flag), file("a")))).entries.a.modified).toBe(modified);
});

test("fills the holes of a sparse file, and fails one whose map does not fit its data", async () => {
  const sparse = (name, map) => [paxHeader({ "GNU.sparse.size": 6, "GNU.sparse.map": map }), file(name, "xyz")];
  const maps = { good: "1,1,3,2", overlap: "1,2,2,1", past: "4,3", short: "0,2", words: "a,3" };
  const report = await scanned(tarOf(...Object.entries(maps).flatMap(([name, map]) => sparse(name, map))));
  expect(report.entries.good.text).toBe("\0x\0yz\0");
  expect(outcomes(report)).toEqual(["overlap DAMAGED", "past DAMAGED", "short DAMAGED", "words DAMAGED"]);
});

test("a tar that is cut anywhere before its end is an error", async () => {
  const members = Buffer.concat([file("a"), paxHeader({ path: "b" }), file("_")]);
  for (let length = 512; length <= members.length; length += 256)
    await expect(scanned(members.subarray(0, length))).rejects.toThrow("standard input: is a damaged tar (it is cut");
});

test("says so if more follows the end", async () => {
  const report = await scanned(Buffer.concat([tarOf(file("a")), tarOf(file("b"))]));
  expect(report.files[0].error.message).toMatch(/^standard input: has more after the end of the tar/);
});

test.each([
  ["is empty", Buffer.alloc(0)],
  ["is not a tar", Buffer.from("text\n".repeat(500))],
  ["pipe it through `gzip -dc`", gzipSync(tarOf(file("a")))],
  ["pipe it through `zstd -dc`", Buffer.from("28b52ffd".padEnd(2000, "7"), "hex")],
  ["a header is not valid", tarOf(file("a"), file("b").fill("c", 0, 1))],
  ["a broken record", tarOf(tarMember("_", { flag: "x", data: "99 path=a\n" }), file("a"))],
  ["a NUL character", tarOf(paxHeader({ "GNU.sparse.name": "a\0b" }), file("a"))],
  ["a size that is no number", tarOf(paxHeader({ size: "1x" }), file("a"))],
  ["over 4 MiB of headers", tarOf(tarMember("_", { flag: "x", fields: { 124: "77777777777" } }))],
])("refuses input with: %s", async (message, bytes) => {
  await expect(scanned(bytes)).rejects.toThrow(message);
});

test("stops while it waits for input", async () => {
  const controller = new AbortController();
  async function* input() {
    yield file("a");
    await new Promise(() => controller.abort());
  }
  await expect(scanned("", { input: input(), signal: controller.signal })).rejects.toMatchObject({ code: "ABORTED" });
});

test("leaves out version control by name, and refuses to follow ignore files", async () => {
  const tar = tarOf(file(".git/HEAD"), file("a"));
  expect((await scanned(tar, { excludeVcs: true })).paths).toEqual(["", "a"]);
  await expect(scanned(tar, { gitignore: true })).rejects.toThrow("--gitignore needs a folder");
});
