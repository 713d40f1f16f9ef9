// Lists of paths and patterns, as editors save them and people join them.

import { describe, expect, test } from "vitest";
import { entriesOfList, type ListKind } from "../../src/files/list-text";
import { choiceBelow } from "../support/choosing";
import { sandbox } from "../support/sandbox";
import { volumeOf } from "../support/volume";

const little = (text: string): Buffer => Buffer.from(text, "utf16le");
const big = (text: string): Buffer => little(text).swap16();
const joined = (...parts: (string | Buffer)[]): Buffer => Buffer.concat(parts.map((part) => Buffer.from(part)));
const UNMARKED = "has lines in UTF-16 but no byte-order mark";
const MIXED = "starts as UTF-16 but goes on in another encoding";

describe.each<ListKind>(["paths", "patterns"])("a list of %s", (kind) => {
  const entries = (bytes: Buffer): string[] => entriesOfList(bytes, kind, (line) => line);

  test.each([
    ["marked UTF-8", joined("\ufeffa.c\r\n", "\ufeff", "\ufeff上海\n")],
    ["marked UTF-16", joined(little("\ufeffa.c\r\n"), little("\ufeff上海"))],
    ["big-endian UTF-16", joined(big("\ufeffa.c\n"), big("\ufeff上海\n"))],
    ["entries between NULs", joined("\ufeffa.c\0", "\ufeff上海\0")],
  ])("may be joined from %s", (_, bytes) => {
    expect(entries(bytes)).toEqual(["a.c", "上海"]);
  });

  test.each([
    [UNMARKED, little("*.tmp\nkeys.env\n")],
    [UNMARKED, big("*.tmp\nkeys.env\n")],
    [UNMARKED, little("a.c")],
    [UNMARKED, big("a.c")],
    [UNMARKED, little("ab\n")],
    [UNMARKED, joined("a.c\n", little("\ufeffkeys.env\n"))],
    [MIXED, joined(little("\ufeffa.c\r\n"), "keys.env\r\n")],
    [MIXED, joined(big("\ufeffa.c\n"), "b.c\n")],
    [MIXED, joined(little("\ufeffa.c\n"), "keys.env")],
    [MIXED, joined(little("\ufeffa.c\n"), big("\ufeffb.c\n"))],
    ["is in UTF-32", little("\ufeff\0a\0")],
    ["has a byte-order mark inside line 2", joined("a\nb", "\ufeffc\n")],
  ])("is refused if it %s (%#)", (fault, bytes) => {
    expect(() => entries(bytes)).toThrow(fault);
  });
});

test.each([little("ключи"), little("*秘密"), little("秘密\n")])(
  "patterns in unmarked UTF-16 are refused in any script (%#)",
  (bytes) => {
    expect(() => entriesOfList(bytes, "patterns", (line) => line)).toThrow(UNMARKED);
  },
);

test("paths between NULs may be single letters, or end in a line break", () => {
  const paths = ["a", "b", "c", "Icon\r", "x\n", ".", "d"];
  expect(entriesOfList(joined(paths.join("\0")), "paths", (line) => line)).toEqual(paths);
});

test("both flags read their lists so", () => {
  const { ok, fails } = sandbox({
    "d/a": "1",
    "d/b": "2",
    "d/c": "3",
    two: "\ufeffd/a\n\ufeffd/b\n",
    wide: little("d/a\n"),
  });
  expect(ok("archiver -c --dry-run --files-from two").stdout).toBe("d/a\nd/b\n");
  expect(ok("archiver -Rc d --dry-run --exclude-from two").stdout).toBe("d/c\n");
  fails("archiver -c --dry-run --files-from wide", `wide: ${UNMARKED}`);
  fails("archiver -Rc d --dry-run --exclude-from wide", `wide: ${UNMARKED}`);
});

test("a list of patterns that is absent is read from its compressed file", async () => {
  const options = { fs: volumeOf({ "/d/a": "1", "/d/b": "2" }).fs, excludeFrom: ["/list"] };
  const decoded = (path: string) => (path === "/list" ? joined("a\n") : undefined);
  const damaged = (): never => {
    throw new Error("cannot be decoded");
  };
  expect((await choiceBelow("/d", options, decoded)).taken).toEqual(["b"]);
  await expect(choiceBelow("/d", options, damaged)).rejects.toThrow("/list.hcz: cannot be decoded");
  await expect(choiceBelow("/d", options, () => undefined)).rejects.toMatchObject({ code: "NOT_FOUND", path: "/list" });
});
