// A file with a sweep runs in both suites: in short by itself, and in full where a file in test/slow imports it.

/** False in `npm test` alone. */
export const IS_FULL_SWEEP = import.meta.env.MODE !== "test";

export function sweep({ short, full }) {
  return IS_FULL_SWEEP ? full : short;
}
