// Tries a request again after a failure that may pass, a bounded number of times.

import { ArchiverError, throwIfAborted } from "../core/errors";

const MOST_TRIES = 5;
const FIRST_WAIT_MS = 200;
/** A server that asks for a longer wait is not waited for. */
const MOST_WAIT_MS = 60_000;
const MOST_SILENCE_MS = 30_000;
/** Of the system's errors: no second try will mend these. */
const LASTING_CAUSES = /CERT|SSL|TLS|SIGNATURE|ENOTFOUND/;

/** An answer that may be different next time. `problem` is worded to follow a URL. */
export class Setback {
  readonly problem: string;
  readonly waitMs: number;
  readonly cause: { status: number } | undefined;

  constructor(problem: string, waitMs = 0, cause?: { status: number }) {
    this.cause = cause;
    this.problem = problem;
    this.waitMs = waitMs;
  }
}

export interface Attempt {
  /** Fires when the caller stops, when the server has been silent for too long, and when the attempt is over. */
  readonly signal: AbortSignal;
  noteLife(): void;
  /** Enough has come, and is kept, for the tries to be counted anew. */
  noteGain(): void;
}

/** RFC 9110, 10.2.3: seconds, or a date, which is held against the server's own clock. */
export function askedWaitMs(headers: Headers): number {
  const asked = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(asked)) return 1000 * Number(asked);
  return Date.parse(asked) - (Date.parse(headers.get("date") ?? "") || Date.now()) || 0;
}

/** A runtime's own words are never passed on, nor is its error kept as a cause: some quote the whole URL. */
function setbackOf(error: unknown): Setback {
  const { code, message } = (error as { cause?: { code?: unknown; message?: unknown } } | undefined)?.cause ?? {};
  if (String(message).includes("redirect"))
    throw new ArchiverError("IO", "is redirected in a circle, or to where it cannot be followed; check the URL");
  if (message === "bad port")
    throw new ArchiverError("IO", "has a port that fetch refuses to use; serve it on another");
  if (typeof code !== "string" || !/^[A-Z][A-Z\d_]+$/.test(code))
    return new Setback("the connection failed or was cut, or the server does not let this page read it (CORS)");
  if (LASTING_CAUSES.test(code))
    throw new ArchiverError("IO", `cannot be reached (${code}); check the host's name and its certificate`);
  return new Setback(`the connection failed or was cut (${code})`);
}

function sleep(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, milliseconds);
    signal?.addEventListener("abort", wake);
  });
}

async function tryOnce<Result>(
  signal: AbortSignal | undefined,
  noteGain: () => void,
  work: (attempt: Attempt) => Promise<Result>,
): Promise<Result | Setback> {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const noteLife = (): void => {
    clearTimeout(timer);
    timer = setTimeout(stop, MOST_SILENCE_MS);
  };
  throwIfAborted(signal);
  signal?.addEventListener("abort", stop);
  noteLife();
  try {
    return await work({ signal: controller.signal, noteLife, noteGain });
  } catch (error) {
    throwIfAborted(signal);
    if (error instanceof ArchiverError) throw error;
    if (controller.signal.aborted) return new Setback(`the server was silent for ${MOST_SILENCE_MS / 1000} seconds`);
    return error instanceof Setback ? error : setbackOf(error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
    stop();
  }
}

/** An `ArchiverError` from `work` is final. Anything else that it throws is a `Setback`, or taken for the network's. */
export async function withRetries<Result>(
  signal: AbortSignal | undefined,
  work: (attempt: Attempt) => Promise<Result>,
): Promise<Result> {
  let tries = 0;
  const noteGain = (): void => {
    tries = 0;
  };
  for (;;) {
    const outcome = await tryOnce(signal, noteGain, work);
    if (!(outcome instanceof Setback)) return outcome;
    const { problem, waitMs, cause } = outcome;
    if (waitMs > MOST_WAIT_MS)
      throw new ArchiverError(
        "IO",
        `${problem}, and asks for a wait of ${Math.ceil(waitMs / 1000)} seconds; try again then`,
        { cause },
      );
    if (++tries === MOST_TRIES)
      throw new ArchiverError(
        "IO",
        `${problem}, ${MOST_TRIES} times in a row; check the URL and the server, and try again`,
        { cause },
      );
    await sleep(Math.max(waitMs, FIRST_WAIT_MS * 2 ** (tries - 1)), signal);
  }
}
