// A URL's credentials and query may be secrets, so only the requests ever get them.

import { ArchiverError, invalidArgument } from "../core/errors";
import { Buffer } from "../platform/buffer";

export function looksLikeUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** On a page or in its worker, it may be relative. */
export function parseUrl(given: string | URL): URL {
  let url: URL | undefined;
  try {
    url = new URL(given, (globalThis as { location?: { href: string } }).location?.href);
  } catch {
    // The runtime's own error quotes what it was given.
  }
  if (url && looksLikeUrl(url.href)) return url;
  if (looksLikeUrl(String(given)))
    throw invalidArgument("the URL is malformed; check it, and percent-encode any password in it");
  throw invalidArgument(
    "the URL starts with neither http:// nor https://; read a local file by its path, or as a byte source",
  );
}

/** What messages and reports call it. */
export function shownName({ origin, pathname }: URL): string {
  return origin + pathname;
}

function percentDecoded(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)));
}

/** The last part of its path. That stays encoded if it would not be one name. */
export function fileNameOf({ pathname }: URL): string {
  const encoded = pathname.slice(pathname.lastIndexOf("/") + 1);
  const decoded = Buffer.from(percentDecoded(encoded), "latin1").toString();
  return /[/\\:\0\ufffd]/.test(decoded) ? encoded.replaceAll(":", "%3A") : decoded;
}

/** `fetch` refuses credentials in a URL, so they go into a header. It drops that on a redirect to another origin. */
export function requestFor(
  url: URL,
  given: Record<string, string> | Headers | undefined,
): { href: string; headers: Headers } {
  let headers: Headers;
  try {
    headers = new Headers(given);
  } catch {
    throw new ArchiverError("INVALID_ARGUMENT", "a name or value in the option headers is not allowed in HTTP");
  }
  if ((url.username || url.password) && !headers.has("authorization"))
    headers.set("authorization", `Basic ${btoa(percentDecoded(`${url.username}:${url.password}`))}`);
  return { href: shownName(url) + url.search, headers };
}
