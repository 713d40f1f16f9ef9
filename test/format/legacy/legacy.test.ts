import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildCodebook, compressFiles, decompressFiles } from "../../../src";
import { AWKWARD_INPUTS, filesUnder, same } from "../../support/data";
import { sandbox } from "../../support/sandbox";
import { statuses, volumeOf } from "../../support/volume";

const FIXTURES = join(import.meta.dirname, "../../fixtures");
const [BOOK, BITS, TEXT] = ["HuffmanCodebook", "compressed/hello.c.txt.hcz", "input/hello.c.txt"].map((name) =>
  readFileSync(join(FIXTURES, "fileCompressor/c-code", name), "utf8"),
);

async function restore(book, bits) {
  const { options, names, read } = volumeOf({ "/book": book, "/x.hcz": bits });
  const error = await decompressFiles("/x.hcz", options).then(
    ({ files }) => files[0].error,
    (thrown) => thrown,
  );
  return error ? { code: error.code, message: error.message, names: names() } : read("/x");
}

test.each(readdirSync(join(FIXTURES, "fileCompressor")))(
  "the case %s restores, and compresses to the same bytes",
  (name) => {
    const { ok } = sandbox(filesUnder(join(FIXTURES, "fileCompressor", name)));
    ok(
      "archiver -Rt compressed && archiver -Rd compressed -o restored && diff -r input restored && archiver --show HuffmanCodebook",
    );
    expect(
      ok("archiver -Rc input -o again && diff -r compressed again").stderr.match(/larger than the input/g),
    ).toHaveLength(1);
    ok(
      "archiver -Rb input --legacy -o own && archiver -Rc input own -o ours && archiver -Rd ours own -o back && diff -r input back",
    );
    const [ours, theirs] = ["ours", "compressed"].map((folder) =>
      Number(ok(`find ${folder} -type f -exec cat {} + | wc -c`).stdout),
    );
    expect(ours).toBe(theirs);
  },
);

test.each([
  ["", "\\\n\n"],
  ["only", "\\\n0\tonly\n\n"],
  ["a a?", "\\\n0\ta\n10\t\\S\n11\t\\?\n\n"],
])("the text codebook for %j is laid out as fileCompressor's", async (text, expected) => {
  const { fs, read } = volumeOf({ "/x": text });
  await buildCodebook("/x", { fs, output: "/book", legacy: true });
  expect(read("/book")).toBe(expected);
});

test.each(AWKWARD_INPUTS)("%s comes back whole, last word and NULs too", async (_name, data) => {
  const { fs, options } = volumeOf({ "/x": data });
  await buildCodebook("/x", { fs, output: "/book", legacy: true });
  expect(statuses(await compressFiles("/x", { ...options, removeSources: true }))).toEqual(["done"]);
  await decompressFiles("/x.hcz", options);
  same(fs.readFileSync("/x"), data);
});

test.each([
  ["CRLF", BOOK.replaceAll("\n", "\r\n"), `${BITS}\r\n`],
  ["byte-order marks", `\ufeff${BOOK}`, `\ufeff${BITS}`],
  ["a lost empty line", BOOK.slice(0, -1), `${BITS}\n`],
  ["blanks at the end", `${BOOK}  \n`, `${BITS} \n\t\n`],
  ["a lost last line end", BOOK.trimEnd(), BITS],
])("files with %s give the same text", async (_name, book, bits) => {
  expect(await restore(book, bits)).toBe(TEXT);
});

describe("is refused, with no output:", () => {
  test.each([
    ["a malformed line", "\\\n0\ta\n1 b\n\n", "0", "DAMAGED", /line 3/],
    ["an empty line among the codes", "\\\n0\ta\n\n1\tb\n", "0", "DAMAGED", /line 3/],
    ["a repeated code", "\\\n0\ta\n0\tb\n\n", "0", "DAMAGED", /line 3: the code 0 repeats the code on line 2/],
    [
      "a code that is a prefix",
      "\\\n10\ta\n0\tb\n1\tc\n\n",
      "0",
      "DAMAGED",
      /line 4: the code 1 is a prefix of the code on line 2/,
    ],
    ["a code that has a prefix", "\\\n1\ta\n10\tb\n\n", "1", "DAMAGED", /line 3.*line 2/],
    ["leftover bits", BOOK, `${BITS}0`, "DAMAGED", /left over/],
    ["other characters", BOOK, `${BITS}2`, "DAMAGED", /byte 380/],
    ["decimal escapes", "\\\n0\ta\n1\t\\32\n\n", "01", "UNKNOWN_DIALECT", /line 3/],
    ["a sentinel for a space", "\\\n0\ta\n1\t<space>\n\n", "010", "DAMAGED", /dialect/],
    ["UTF-16", Buffer.from(`\ufeff${BOOK}`, "utf16le"), BITS, "UNKNOWN_DIALECT", /UTF-16/],
    ...readdirSync(join(FIXTURES, "other-dialects")).map((name) => {
      const files = filesUnder(join(FIXTURES, "other-dialects", name, "c-code"));
      return [
        `the dialect ${name}`,
        files.HuffmanCodebook,
        files["compressed/hello.c.txt.hcz"],
        "UNKNOWN_DIALECT",
        /unknown dialect/,
      ];
    }),
  ])("%s", async (_name, book, bits, code, message) => {
    expect(await restore(book, bits)).toEqual({
      code,
      message: expect.stringMatching(message),
      names: ["/book", "/x.hcz"],
    });
  });
});

test("a missing token gives a warning, no output and exit 1; a failed -d keeps the original", () => {
  const { fails, exists, read } = sandbox({
    HuffmanCodebook: BOOK,
    new: "say zebra\n",
    old: TEXT,
    "old.hcz": `${BITS}0`,
  });
  fails("archiver -c new --rm", /warning: new: 1 token missing from the codebook: "zebra"/);
  fails("archiver -df old.hcz", /left over/);
  expect([exists("new.hcz"), exists("new"), read("old")]).toEqual([false, true, TEXT]);
});

test("building and compressing again moves a folder to the native format", () => {
  const { ok, fails } = sandbox({ HuffmanCodebook: BOOK, "dir/x.hcz": BITS });
  ok("archiver -Rd dir && archiver -Rb dir");
  fails("archiver -Rt dir", /is in fileCompressor's format/);
  expect(ok("archiver -Rc dir && archiver -Rl dir").stdout).toContain("word");
});
