// Waiting that a signal can end.

import { throwIfAborted } from "../core/errors";

const reactionsBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function react({ target }: Event): void {
  for (const reaction of reactionsBySignal.get(target as AbortSignal) ?? []) reaction();
}

/** Gives the way to undo it. All reactions to a signal share one listener, as Node warns of a leak from the eleventh on. */
export function onAbort(signal: AbortSignal | undefined, reaction: () => void): () => void {
  if (!signal) return () => {};
  const reactions = reactionsBySignal.get(signal) ?? new Set();
  reactionsBySignal.set(signal, reactions.add(reaction));
  if (reactions.size === 1) signal.addEventListener("abort", react);
  return () => {
    if (reactions.delete(reaction) && reactions.size === 0) signal.removeEventListener("abort", react);
  };
}

/** Fails with `ABORTED` as soon as the signal fires. The work need not heed it. */
export async function unlessAborted<Result>(
  signal: AbortSignal | undefined,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  throwIfAborted(signal);
  let stopListening = (): void => {};
  try {
    return await new Promise<Result>((resolve, reject) => {
      stopListening = onAbort(signal, reject);
      Promise.resolve(work()).then(resolve, reject);
    });
  } catch (error) {
    throwIfAborted(signal);
    throw error;
  } finally {
    stopListening();
  }
}

/** Gives the work a signal that fires with the first of these. */
export async function withAnySignal<Result>(
  signals: (AbortSignal | undefined)[],
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  for (const signal of signals) throwIfAborted(signal);
  const any = new AbortController();
  const undoings = signals.map((signal) => onAbort(signal, () => any.abort(signal?.reason)));
  try {
    return await work(any.signal);
  } finally {
    for (const undo of undoings) undo();
  }
}
