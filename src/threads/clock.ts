/** Milliseconds. Not `performance.now`, which has a module to load first. */
export function now(): number {
  return process.uptime() * 1000;
}
