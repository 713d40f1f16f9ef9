import { expect, test } from "vitest";
import { claimPieces } from "../../src/threads/sharing";

const take = (claimed, count) => Array.from({ length: count }, () => claimed.next().value);

test("two threads go from both ends until they meet", () => {
  const claims = new Int32Array(6);
  const [main, worker] = [claimPieces(claims, 0, 1), claimPieces(claims, 1, 2)];
  expect([take(main, 2), take(worker, 3), take(main, 2)]).toEqual([
    [0, 1],
    [5, 4, 3],
    [2, undefined],
  ]);
});

test.each([3, 4, 5])("each of %i threads can do all pieces alone, and starts where no other does", (threadCount) => {
  const orders = Array.from({ length: threadCount }, (_, rank) => [
    ...claimPieces(new Int32Array(20), rank, threadCount),
  ]);
  for (const order of orders) expect(new Set(order)).toEqual(new Set(Array(20).keys()));
  expect(new Set(orders.map(([first]) => first)).size).toBe(threadCount);
});
