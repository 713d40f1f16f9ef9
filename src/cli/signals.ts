const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** The job has cleaned up after a signal; the process should now die of it, as shells expect. */
export class Stopped extends Error {
  readonly signal: NodeJS.Signals;

  constructor(signal: NodeJS.Signals) {
    super(`stopped by ${signal}; no partial files are left, and the same command will finish the job`);
    this.signal = signal;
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
