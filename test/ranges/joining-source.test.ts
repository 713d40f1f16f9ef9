import fc from "fast-check";
import { expect, test } from "vitest";
import { JoiningSource } from "../../src/ranges/joining-source";
import { randomBytes, same } from "../support/data";
import { idle } from "./held-back";

const BYTES = Buffer.alloc(20e6, randomBytes(100_003, 1));

function counted() {
  const requests = [];
  const read = async (offset, length) => {
    expect(length > 0 && offset + length <= BYTES.length).toBe(true);
    requests.push([offset, length]);
    return BYTES.subarray(offset, offset + length);
  };
  return { requests, source: new JoiningSource({ length: BYTES.length, read }) };
}

test("whatever is expected and read, the bytes are right", async () => {
  const range = fc.record({ offset: fc.oneof(fc.nat(2e5), fc.nat(21e6)), length: fc.oneof(fc.nat(1e5), fc.nat(10e6)) });
  const steps = fc.array(fc.tuple(fc.array(range, { maxLength: 8 }), range), { maxLength: 8 });
  const holds = fc.asyncProperty(steps, async (list) => {
    const { source } = counted();
    for (const [expected, { offset, length }] of list) {
      await source.expect(expected);
      same(await source.readInto(offset, Buffer.allocUnsafe(length)), BYTES.subarray(offset, offset + length));
    }
  });
  await fc.assert(holds, { seed: 1, numRuns: 40 });
});

test("reads that follow each other take few requests", async () => {
  const { source, requests } = counted();
  for (let offset = 0; offset < 4e6; offset += 1100) await source.readInto(offset, Buffer.alloc(1000));
  expect(requests.length).toBeLessThanOrEqual(8);
});

test("expected ranges are joined across the shortest gaps, and then read at once", async () => {
  const { source, requests } = counted();
  const offsets = [0, 20e3, 1e6, 1.1e6, 3e6, 3.2e6, 6e6, 9e6];
  await source.expect(offsets.toReversed().map((offset) => ({ offset, length: 10 })));
  expect(requests).toEqual([
    [0, 20_010],
    [1e6, 100_010],
    [3e6, 200_010],
    [6e6, 10],
    [9e6, 10],
  ]);
  for (const offset of offsets) expect(source.readInto(offset, Buffer.alloc(10))).toBeInstanceOf(Buffer);
});

test("what is held stays at hand, and no more is fetched until there is room, but for a plain read", async () => {
  const piece = BYTES.subarray(0, 8 << 20);
  const offsets = [];
  const read = async (offset, length) => offsets.push(offset) && piece.subarray(0, length);
  const source = new JoiningSource({ length: 1e9, read });
  const releases = [];
  const holders = Array.from({ length: 10 }, (_, index) =>
    source.holding(
      [{ offset: index * 2e7, length: piece.length }],
      undefined,
      () => new Promise((release) => releases.push(release)),
    ),
  );
  await idle();
  expect(offsets).toHaveLength(8);
  await source.readInto(9e8, Buffer.alloc(10));
  expect(source.readInto(0, Buffer.alloc(10))).toBeInstanceOf(Buffer);
  for (const release of releases.splice(0)) release();
  await idle();
  expect(offsets.slice(8)).toEqual([9e8, 16e7, 18e7]);
  for (const release of releases) release();
  await Promise.all(holders);
  expect(source.readInto(0, Buffer.alloc(10))).toBeInstanceOf(Promise);
});
