// What keeps a member within the place that it is unpacked to, be that a folder, a tar or a zip.

/** An empty, "." or ".." part, which also covers absolute paths. */
const UNSAFE_PATH = /(^|\/)\.{0,2}(\/|$)/;

export function mayLeadOutside(path: string): boolean {
  return UNSAFE_PATH.test(path);
}

/** What has no type is not listed, and will be made as a folder. */
export function liesInFolders(path: string, typeAt: (path: string) => string | undefined): boolean {
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1))
    if ((typeAt(path.slice(0, end)) ?? "directory") !== "directory") return false;
  return true;
}
