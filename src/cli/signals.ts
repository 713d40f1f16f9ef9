/** On Windows, SIGHUP is the closing of the window and SIGBREAK is Ctrl-Break, which no other system has. */
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;
/** What Windows itself ends an interrupted program with, as the signed number that `process.exit` takes. */
const STATUS_CONTROL_C_EXIT = 0xc000013a | 0;

/** The job has cleaned up after a signal; the process should now die of it, as shells expect. */
export class Stopped extends Error {
  readonly signal: NodeJS.Signals;

  constructor(signal: NodeJS.Signals) {
    super(`stopped by ${signal}; no partial files are left, and the same command will finish the job`);
    this.signal = signal;
  }

  endProcess(): void {
    // Windows cannot raise a signal: `kill` throws for SIGHUP and SIGBREAK, and is a plain exit 1 for the others.
    if (process.platform === "win32") process.exit(STATUS_CONTROL_C_EXIT);
    process.kill(process.pid, this.signal);
  }
}

/** Turns a signal into an abort for as long as `job` runs, so that it can remove its temporary files. */
export async function withStopSignals<Result>(job: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const stop = (signal: NodeJS.Signals): void => controller.abort(new Stopped(signal));
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  try {
    return await job(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}
