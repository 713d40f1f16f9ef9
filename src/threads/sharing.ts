// Numbered pieces of work that all threads do at once. Each does those that it is the first to claim.

import { now } from "./clock";
import type { WorkerPool } from "./pool";
import type { Service } from "./serve";

/** A worker takes about half of this to start, so shorter work is done alone. */
export const WORTH_SHARING_MS = 100;
const REPORT_INTERVAL_MS = 25;

export type DoPiece<Result> = (piece: number) => Result | Promise<Result>;

export interface SharedWork<Result> {
  count: number;
  /** The name under which workers offer `sharing(...)` for it. */
  service: string;
  /** Called once there are workers: briefs them, and gives what the service needs. */
  describe(): unknown;
  doHere: DoPiece<Result>;
  /** In any order. */
  onResult(piece: number, result: Result): void;
  pause(): Promise<void> | undefined;
}

interface Invitation<Work> {
  work: Work;
  /** Shared, by piece. A piece is for the thread that sets its flag. */
  claims: Int32Array;
  rank: number;
  threadCount: number;
}

/**
 * Neighbouring pieces tend to need the same things loaded. So threads go in pairs from the two ends of a stretch, and
 * once they have met, on round all the rest.
 */
export function* claimPieces(claims: Int32Array, rank: number, threadCount: number): Generator<number> {
  const count = claims.length;
  const goesBack = rank % 2 === 1;
  const edge = Math.floor((count * Math.min(goesBack ? rank + 1 : rank, threadCount)) / threadCount);
  for (let step = 0; step < count; step++) {
    const piece = (goesBack ? edge - 1 - step + count : edge + step) % count;
    if (Atomics.exchange(claims, piece, 1) === 0) yield piece;
  }
}

/** False if a worker has died: some pieces then have no result, and no worker is left. */
export async function shareWork<Result>(pool: WorkerPool<never>, shared: SharedWork<Result>): Promise<boolean> {
  const claims = new Int32Array(new SharedArrayBuffer(4 * shared.count));
  const startTime = now();
  let outstanding = shared.count;
  let wake = (): void => {};
  const settle = (results: [number, Result][]): void => {
    outstanding -= results.length;
    for (const [piece, result] of results) shared.onResult(piece, result);
    wake();
  };
  const invite = (): void => {
    const work = shared.describe();
    pool.workers.forEach((worker, index, { length }) => {
      const invitation: Invitation<unknown> = { work, claims, rank: index + 1, threadCount: length + 1 };
      void worker.call(shared.service, invitation, settle).then(() => wake());
    });
  };
  if (pool.workers.length > 0) invite();
  let piecesInHand = 0;
  try {
    for (const piece of claimPieces(claims, 0, 1)) {
      piecesInHand = 1;
      const doing = shared.doHere(piece);
      settle([[piece, doing instanceof Promise ? await doing : doing]]);
      piecesInHand = 0;
      const pausing = shared.pause();
      if (pausing) await pausing;
      // Whoever chose not to start the workers had only an estimate to go by.
      if (pool.canStart && 2 * outstanding > shared.count && now() - startTime > WORTH_SHARING_MS) {
        await pool.start();
        invite();
      }
    }
  } catch (error) {
    pool.setInterrupted(true);
    outstanding -= piecesInHand + [...claimPieces(claims, 0, 1)].length;
    throw error;
  } finally {
    while (outstanding > 0 && !pool.workers.some(({ isDead }) => isDead))
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    // There is no telling which pieces the dead one had, so no worker may be at work when they are done again.
    if (outstanding > 0) await pool.close();
    pool.setInterrupted(false);
  }
  return outstanding === 0;
}

/** A worker's side. `prepare` is called only if a piece is left, as the work may be over by the time that it starts. */
export function sharing<Work, Result>(
  prepare: (work: Work) => DoPiece<Result> | Promise<DoPiece<Result>>,
): Service<Invitation<Work>> {
  return async ({ work, claims, rank, threadCount }, sendPartial) => {
    const results: [number, Result][] = [];
    let doPiece: DoPiece<Result> | undefined;
    let lastReport = now();
    for (const piece of claimPieces(claims, rank, threadCount)) {
      doPiece ??= await prepare(work);
      const doing = doPiece(piece);
      results.push([piece, doing instanceof Promise ? await doing : doing]);
      if (now() - lastReport < REPORT_INTERVAL_MS) continue;
      sendPartial(results.splice(0));
      lastReport = now();
    }
    if (results.length > 0) sendPartial(results);
  };
}
