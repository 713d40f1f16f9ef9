import { expect, test } from "vitest";
import { LentRoom } from "../../src/core/room";

function lend(length) {
  const room = new LentRoom();
  return { room, memory: room.take(length).buffer };
}

test("a long buffer is kept for the next long result, whatever short ones are lent meanwhile", () => {
  const first = lend(9_000_000);
  first.room.giveBack();
  const [short, second, third] = [100, 8_000_000, 8_000_000].map(lend);
  expect([short, second, third].map(({ memory }) => memory === first.memory)).toEqual([false, true, false]);
});

test("past the bound on spare memory, the oldest buffer goes back to the system", () => {
  const lent = [9_000_000, 9_000_000, 20_000_000].map(lend);
  for (const { room } of lent) room.giveBack();
  expect(lent.map(({ memory }) => memory.byteLength > 0)).toEqual([false, true, false]);
});
