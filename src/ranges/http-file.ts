// A file on a web server, read by range requests (RFC 9110, section 14).
//
// Requests carry no conditions, and each answer's validators are compared with the first's instead: that proves the
// same, and spares a page a preflight. Each request goes to the URL as given, since a redirect may be good only once.

import { BlobBuilder } from "../core/blob-builder";
import { ArchiverError } from "../core/errors";
import { type RangeReader, readerOfBlob } from "./range-reader";
import { type Attempt, askedWaitMs, Setback, withRetries } from "./retries";
import { withAnySignal } from "./signals";
import { requestFor } from "./url";

/** The first request, which also tells the length. */
const HEAD_BYTES = 1 << 14;
/** Less than this from a try is no gain, or a server that gives a byte at a time would be asked for ever. */
const LEAST_GAIN_BYTES = 1 << 12;
const RANGES_IGNORED = "is downloaded whole, as its server ignores range requests";

export interface HttpOptions {
  headers?: Record<string, string> | Headers;
  /** Its signal ends every request. */
  stopping: { readonly signal: AbortSignal | undefined };
  /** Where all of the file goes if the server ignores ranges. Default: a `Blob`. */
  keepWhole?(chunks: AsyncIterable<Uint8Array>): Promise<RangeReader>;
  onRangesIgnored(reason: string): void;
}

/** What tells one version of the file from another. A server, or CORS, may hold back any of it. */
interface Identity {
  tag: string | undefined;
  modified: string | undefined;
  length: number | undefined;
}

function replaced(): ArchiverError {
  return new ArchiverError(
    "SOURCE_CHANGED",
    "was replaced or removed on the server while it was being read; open it again",
  );
}

function faultyAnswer(fault: string): ArchiverError {
  return new ArchiverError("IO", `the server's answer ${fault}; download the archive, and read it from the disk`);
}

function isGone({ status }: Response): boolean {
  return status === 404 || status === 410;
}

function refusalOf(response: Response): ArchiverError | Setback {
  const { status, headers } = response;
  const cause = { status };
  const problem = `the server answered ${status}`;
  const mayPass = status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
  if (mayPass) return new Setback(problem, askedWaitMs(headers), cause);
  if (isGone(response)) return new ArchiverError("NOT_FOUND", `${problem}, not found; check the URL`, { cause });
  const isDenied = status === 401 || status === 403;
  return new ArchiverError(
    "IO",
    `${problem}; check the URL${isDenied ? "'s credentials, and that it has not expired" : ""}`,
    { cause },
  );
}

function isEncoded({ headers }: Response): boolean {
  return (headers.get("content-encoding") ?? "identity") !== "identity";
}

function lengthOf(digits: string | null | undefined): number | undefined {
  return /^\d{1,15}$/.test(digits ?? "") ? Number(digits) : undefined;
}

async function* chunksOf({ body }: Response, attempt: Attempt): AsyncGenerator<Uint8Array> {
  const reader = body?.getReader();
  for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
    attempt.noteLife();
    yield next.value;
  }
}

async function keepInBlob(chunks: AsyncIterable<Uint8Array>): Promise<RangeReader> {
  const whole = new BlobBuilder();
  for await (const chunk of chunks) whole.add(chunk);
  return readerOfBlob(whole.finish());
}

export class HttpFile implements RangeReader {
  /** Its first bytes. */
  head: Uint8Array = new Uint8Array(0);
  readonly #request: ReturnType<typeof requestFor>;
  readonly #options: HttpOptions;
  #identity: Identity = { tag: undefined, modified: undefined, length: undefined };
  /** Set once the server has ignored a range, unless that download fails. */
  #whole: Promise<RangeReader> | undefined;

  static async open(url: URL, options: HttpOptions): Promise<HttpFile> {
    const file = new HttpFile(url, options);
    file.head = await file.read(0, HEAD_BYTES);
    if (file.#identity.length === undefined) await file.#askLength();
    return file;
  }

  private constructor(url: URL, options: HttpOptions) {
    this.#request = requestFor(url, options.headers);
    this.#options = options;
  }

  get length(): number {
    return this.#identity.length as number;
  }

  /** Since 1970, if the server says. */
  get modifiedSeconds(): number | undefined {
    return Date.parse(this.#identity.modified ?? "") / 1000 || undefined;
  }

  read(offset: number, length: number, ownSignal?: AbortSignal): Promise<Uint8Array> {
    return withAnySignal([this.#options.stopping.signal, ownSignal], (signal) => this.#read(offset, length, signal));
  }

  /** A try that is cut short is taken up where it stopped. */
  #read(offset: number, length: number, signal: AbortSignal): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    let filled = 0;
    const wantedLength = (): number => Math.min(length, (this.#identity.length ?? Infinity) - offset);
    return withRetries(signal, async (attempt) => {
      while (filled < wantedLength()) {
        const filledBefore = filled;
        if (this.#whole) return (await this.#whole).read(offset, wantedLength());
        for await (const chunk of this.#requestRange(offset + filled, offset + wantedLength(), attempt)) {
          bytes.set(chunk, filled);
          filled += chunk.length;
          if (filled - filledBefore >= LEAST_GAIN_BYTES) attempt.noteGain();
        }
        if (this.#whole || filled === wantedLength()) continue;
        if (this.#identity.length === undefined) await this.#askLength();
        if (filled < wantedLength() && filled - filledBefore < LEAST_GAIN_BYTES)
          throw new Setback("the server sent less than was asked for");
      }
      return bytes.subarray(0, filled);
    });
  }

  /** The bytes from `start` on, as many as come, up to `end`. None if the answer is the whole file, which is then kept. */
  async *#requestRange(start: number, end: number, attempt: Attempt): AsyncGenerator<Uint8Array> {
    const response = await this.#send("GET", attempt, `bytes=${start}-${end - 1}`);
    // Some servers send a range under the status of a whole file.
    const isRange = response.status === 206 || (response.status === 200 && response.headers.has("content-range"));
    if (response.status === 200 && !isRange) return await this.#keepWhole(response, attempt);
    if (response.status === 416) {
      // Only an empty file has no first byte, and nothing else is asked for beyond the length.
      if (start > 0) throw replaced();
      return this.#recognize(response, 0);
    }
    if (!isRange) throw isGone(response) && this.#identity.length !== undefined ? replaced() : refusalOf(response);
    if (isEncoded(response)) throw faultyAnswer("is a range of the file as compressed for transport");
    if (response.headers.get("content-type")?.startsWith("multipart/byteranges"))
      throw faultyAnswer("has several parts");
    // CORS hides this header unless the server exposes it.
    const stated = response.headers.get("content-range") ?? `bytes ${start}-${end - 1}/*`;
    const [first, last, total] = (/^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(stated) ?? []).slice(1).map(lengthOf);
    this.#recognize(response, total);
    if (first === undefined || last === undefined || first > start || last < start || last >= (total ?? Infinity))
      throw faultyAnswer("is not the range that was asked for");
    const stop = Math.min(end, last + 1);
    let position = first;
    for await (const chunk of chunksOf(response, attempt)) {
      yield chunk.subarray(Math.max(0, start - position), Math.max(0, stop - position));
      position += chunk.length;
      // An answer that ends here is read to its end, so that its connection can serve again.
      if (position > stop) return;
    }
  }

  async #keepWhole(response: Response, attempt: Attempt): Promise<void> {
    const { keepWhole = keepInBlob, onRangesIgnored } = this.#options;
    const download = async (): Promise<RangeReader> => {
      const whole = await keepWhole(chunksOf(response, attempt));
      this.#recognize(response, whole.length);
      // A server may well send all of a file that the range covers.
      if (whole.length > HEAD_BYTES) onRangesIgnored(RANGES_IGNORED);
      return whole;
    };
    this.#recognize(response, undefined);
    this.#whole ??= download().catch((error: unknown) => {
      this.#whole = undefined;
      throw error;
    });
    await this.#whole;
  }

  #askLength(): Promise<void> {
    return withRetries(this.#options.stopping.signal, async (attempt) => {
      const response = await this.#send("HEAD", attempt, undefined);
      const refusal = response.ok ? undefined : refusalOf(response);
      if (refusal instanceof Setback) throw refusal;
      const length = refusal || isEncoded(response) ? undefined : lengthOf(response.headers.get("content-length"));
      if (length === undefined)
        throw new ArchiverError(
          "IO",
          "the server does not tell its length; it must send Content-Range, and for a page list that in Access-Control-Expose-Headers",
        );
      this.#recognize(response, length);
    });
  }

  async #send(method: string, attempt: Attempt, range: string | undefined): Promise<Response> {
    const headers = new Headers(this.#request.headers);
    if (range) headers.set("range", range);
    // A cache may hold ranges of an earlier version, and a browser's lets one request for a URL through at a time.
    const settings = { method, headers, signal: attempt.signal, cache: "no-store" } as const;
    const response = await fetch(this.#request.href, settings);
    attempt.noteLife();
    return response;
  }

  /** Bytes of two versions must never be put together. A tag decides over a time, which mirrors need not agree on. */
  #recognize({ headers }: Response, length: number | undefined): void {
    const known = this.#identity;
    const tag = headers.get("etag")?.replace(/^W\//, "");
    const modified = headers.get("last-modified") ?? undefined;
    const differ = <Value>(first?: Value, second?: Value): boolean =>
      first !== undefined && second !== undefined && first !== second;
    if (differ(length, known.length) || (tag && known.tag ? tag !== known.tag : differ(modified, known.modified)))
      throw replaced();
    this.#identity = { tag: known.tag ?? tag, modified: known.modified ?? modified, length: known.length ?? length };
  }
}
