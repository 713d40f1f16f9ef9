// Where Windows differs, by Node's and libuv's sources.

export const IS_WINDOWS = process.platform === "win32";

/** Node would really make `CON` or `x.`, which no other program can then open or remove; a colon names a stream. */
const FORBIDDEN_NAME =
  /(^|\/)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|\/|$)|[. ](\/|$)|[<>:"|?*\\]|[^ -\u{10ffff}]/iu;

/** For a relative path with slashes. */
export function isForbiddenOnWindows(path: string): boolean {
  return FORBIDDEN_NAME.test(path) || !path.isWellFormed();
}

/** Elsewhere a backslash is part of a name. */
export function withSlashes(path: string): string {
  return IS_WINDOWS ? path.replaceAll("\\", "/") : path;
}
