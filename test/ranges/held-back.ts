/** Lets all run that is not waiting for an answer. The reader's own pauses are timers without a delay. */
export async function idle() {
  for (let round = 0; round < 3; round++) await new Promise((resolve) => setTimeout(resolve));
}

/** A byte source. While `holdsBack` is set, each of its `requests` waits for its `answer()` or `fail(error)`. */
export function heldBack(bytes) {
  const source = {
    size: bytes.length,
    holdsBack: false,
    requests: [],
    read: (offset, length, { signal }) =>
      new Promise((resolve, fail) => {
        const answer = () => resolve(bytes.subarray(offset, offset + length));
        if (source.holdsBack) source.requests.push({ offset, length, signal, answer, fail });
        else answer();
      }),
  };
  return source;
}
