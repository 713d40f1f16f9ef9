// A job takes a URL only as a `URL`, so that no path which a program passes on can make it reach the network.

import { ArchiverError } from "../core/errors";
import type { Disk } from "../files/disk";

/** A path, or the URL of an archive. */
export type Place = string | URL;

/** A mistyped URL holds the same secrets. */
const SCHEME = /^[\s"']*(?:https?:\/|[a-z][a-z\d+.-]+:\/\/)/i;
/** Without its scheme, one is known by a password before its host, or by a query after its path. */
const SECRET_WITHOUT_SCHEME =
  /^[\s"']*(?:\/\/)?(?:[^/\\\s:@]+:[^/\\\s]*@[^/\s]+\/|[\w-]+(?:\.[\w-]+)+(?::\d+)?\/.*\?.*=)/;

/** A folder can be named `https:`. */
export function isUrlText(disk: Disk, text: string): boolean {
  try {
    const isLikeUrl = SCHEME.test(text) || SECRET_WITHOUT_SCHEME.test(text);
    return isLikeUrl && !disk.stat(text.slice(0, text.indexOf("/", 2)));
  } catch {
    return true;
  }
}

/** For a URL where only a path will do. It does not repeat any secret. */
export function misplacedUrl(text: string, advice: string): ArchiverError {
  if (!SCHEME.test(text)) {
    const path = text.replace(/^[^?]*@/, "").replace(/[?#].*/s, "");
    return new ArchiverError("NOT_FOUND", "is no path; if it is a URL, put https:// before it", { path });
  }
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const path = url ? `${url.protocol}//${url.host}${url.pathname}` : `${text.slice(0, text.indexOf("/"))}//...`;
  return new ArchiverError("NOT_FOUND", `is a URL, not a path; ${advice}`, { path });
}

export const USE_URL_OBJECT = "a job that reads an archive takes it as `new URL(...)`, and openArchiveAsync as it is";
