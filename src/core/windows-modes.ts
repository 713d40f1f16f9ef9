/**
 * Windows has one read-only flag, which Node shows as the mode 0444 or 0666. Anywhere else those would
 * let everyone write a file, and no one enter a folder.
 */
export function modeFromWindows(mode: number, isFolder: boolean): number {
  return isFolder ? 0o755 : mode & 0o755;
}
