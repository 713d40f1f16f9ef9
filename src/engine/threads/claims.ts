// Which thread does which task of a round, and in what order. Nothing that comes out depends on it.

import type { Content } from "../../format/hcza/entry";
import { compareLineages, lineageOf } from "../../format/hcza/lineage";
import type { Task } from "../tasks/task";

/**
 * A family is the members of an archive that go back to one base. Done together, and each right after its own base, they
 * find that still decoded. Any other task is a family by itself. This can be posted to a thread.
 */
export interface Claims {
  /** The indexes of the tasks, family by family. */
  order: Int32Array;
  /** Places in `order`, and then its length. */
  familyStarts: Int32Array;
  /** Shared, by place in `order`. A task is for the thread that sets its flag. */
  flags: Int32Array;
}

export function claimsFor(tasks: Task[]): Claims {
  const lineages = tasks.map(({ member }) => lineageOf(member?.content));
  const order = tasks.map((_, index) => index).sort((left, right) => compareLineages(lineages[left], lineages[right]));
  const familyStarts: number[] = [];
  let lastRoot: Content | undefined;
  order.forEach((index, place) => {
    const [root] = lineages[index];
    if (!root?.isBase || root.offset !== lastRoot?.offset) familyStarts.push(place);
    lastRoot = root;
  });
  return {
    order: Int32Array.from(order),
    familyStarts: Int32Array.from([...familyStarts, order.length]),
    flags: new Int32Array(new SharedArrayBuffer(4 * order.length)),
  };
}

/**
 * The indexes of the tasks that this thread wins. It goes once round the families, from `startShare` of the way through,
 * and leaves alone those that another thread has begun. Only then does it help with those.
 */
export function* claimTasks({ order, familyStarts, flags }: Claims, startShare: number): Generator<number> {
  const familyCount = familyStarts.length - 1;
  const firstFamily = Math.floor(startShare * familyCount);
  for (const isHelping of [false, true]) {
    for (let step = 0; step < familyCount; step++) {
      const family = (firstFamily + step) % familyCount;
      for (let place = familyStarts[family]; place < familyStarts[family + 1]; place++) {
        if (Atomics.exchange(flags, place, 1) === 0) yield order[place];
        else if (!isHelping) break;
      }
    }
  }
}
