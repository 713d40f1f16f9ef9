// Archives whose bytes are sound, but not those that their hashes and sums speak of.

import { describe, expect, test } from "vitest";
import { verifyFiles } from "../../../src";
import { craftedArchive, piecedArchive, pieceList } from "../../support/crafted-archive";
import { flipped } from "../../support/data";
import { sha256 } from "../../support/reference-columns";
import { volumeOf } from "../../support/volume";

describe("-t, where every CRC and the parity agree,", () => {
  /** Of sizes that go into the sums 1 and 0 of two. */
  const MEMBERS = [
    { path: "a", text: "odd" },
    { path: "b", text: "even" },
    { path: "empty", text: "" },
  ];
  const withColumns = (columns) => craftedArchive(3, MEMBERS, { columns });
  const sumsOf = (...texts) =>
    Buffer.concat(texts.map((text) => (text ? sha256(text).subarray(0, 16) : Buffer.alloc(16))));
  const withPieceHash = (number) =>
    piecedArchive((pieces) => pieceList(pieces.with(number, { ...pieces[number], hash: sha256("other") }))).bytes;
  const HASH = ["its SHA-256 does not match"];
  const SUM = ["the SHA-256 of one of its small files does not match"];

  test.each([
    ["nothing without hashes or sums", [], withColumns({})],
    ["nothing in right sums", [], withColumns({ sums: sumsOf("even", "odd") })],
    ["nothing in a right hash", [], withColumns({ hashed: [0], hashes: sha256("odd"), sums: sumsOf("even", "") })],
    ["a wrong hash", HASH, withColumns({ hashed: [0], hashes: flipped(sha256("odd"), 255) })],
    ["a wrong sum", SUM, withColumns({ sums: flipped(sumsOf("even", "odd"), 255) })],
    ["sums that are swapped", SUM, withColumns({ sums: sumsOf("odd", "even") })],
    ["a sum of a hashed file", SUM, withColumns({ hashed: [0], hashes: sha256("odd"), sums: sumsOf("even", "odd") })],
    ["nothing in sound pieces", [], piecedArchive().bytes],
    ["a wrong hash of a piece", HASH, withPieceHash(0)],
    ["a wrong hash of a delta among pieces", HASH, withPieceHash(1)],
  ])("finds %s", async (_name, faults, bytes) => {
    const { files } = await verifyFiles("/x.hcza", { fs: volumeOf({ "/x.hcza": bytes }).fs });
    expect(files.flatMap(({ error }) => (error ? /\((.*)\)/.exec(error.reason)[1] : []))).toEqual(faults);
  });
});
