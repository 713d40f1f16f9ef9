// One tiny input for each check in reading a tar, and the one fault that it must give.

import * as library from "tar-stream";
import { expect, test } from "vitest";
import { TarHeaderReader } from "../../../src/format/tar/header-reader";
import { TarInput } from "../../../src/format/tar/input";
import { readFileMap } from "../../../src/format/tar/sparse";
import { paxHeader, tarMember } from "../../support/crafted-tar";
import { faultOf } from "../../support/faults";

/** Reads the first member whole. */
async function faultIn(pieces) {
  const chunks = pieces.values();
  const input = new TarInput(async () => chunks.next().value);
  try {
    const header = await new TarHeaderReader(library, input).next();
    await input.copy((await readFileMap(input, header)).dataBytes);
    return "no error";
  } catch (error) {
    return faultOf(() => {
      throw error;
    });
  }
}

const FILE = tarMember("a", { data: "text" });
const CUT_SHORT = "it is cut short";
const BROKEN = "a pax header has a broken record";
const withRecords = (data) => [tarMember("_", { flag: "x", data }), FILE];
const withPax = (records) => [paxHeader(records), FILE];

/** 21 stretches, and the sign that more follow. */
const MAP_BLOCK = Buffer.alloc(512, "1");
const OLD_SPARSE = tarMember("a", { flag: "S", fields: { 482: "1" } });

test.each([
  ["nothing", "no error", withRecords("10 path=b\n")],
  ["half a header", CUT_SHORT, [tarMember("a").subarray(0, 511)]],
  ["half a pax header's records", CUT_SHORT, [withRecords("10 path=b\n")[0].subarray(0, 517)]],
  ["half a member's data", CUT_SHORT, [FILE.subarray(0, 515)]],
  ["letters for a size", "a header has a size that is no number", [tarMember("a", { fields: { 124: "x" } })]],
  ["over 4 MiB of headers", "LIMIT_EXCEEDED", [tarMember("_", { flag: "x", fields: { 124: "20000000" } })]],
  ["a NUL in a name", "a name has a NUL character", withPax({ path: "a\0b" })],
  ["letters for a pax size", "a pax header has a size that is no number", withPax({ size: "1x" })],
  ["letters for a pax time", "a pax header has a time that is no number", withPax({ mtime: "noon" })],
  ["a record with no space", BROKEN, withRecords("7key=v\n")],
  ["a record with no key", BROKEN, withRecords("5 =b\n")],
  ["a record whose key runs into the next", BROKEN, withRecords("4 a\n6 b=c\n")],
  ["a record with no line feed", BROKEN, withRecords("6 b=cd")],
  ["an endless map", "the map of a sparse file has no end", [OLD_SPARSE, ...new Array(100_000).fill(MAP_BLOCK)]],
])("a tar is refused for %s", async (_name, fault, pieces) => {
  expect(await faultIn(pieces)).toBe(fault);
});
