import type { Disk } from "./disk";
import type { FileSource } from "./source";
import type { Stats } from "./stats";

/** What an output takes from its source. */
export interface Attributes {
  mode: number;
  uid?: number;
  gid?: number;
  /** It is worth a warning if the owner cannot be set. */
  needsOwner?: boolean;
  /** Microseconds since 1970. */
  modified?: number;
}

export const IS_ROOT = process.geteuid?.() === 0;
export const OWNER_WRITES = 0o200;
const SHARED_READING = 0o044;
const OWN_UID = process.geteuid?.();
const OWN_GID = process.getegid?.();

/** Adding this share of a number gives the next one. */
const SMALLEST_STEP = 0.75 * Number.EPSILON;

/**
 * A time as `utimes` takes it. It reads a negative number as "now", and rounds any other down: to the
 * microsecond or, in later versions of Node, the nanosecond. So this is never below the time, and exact where it can be;
 * but far from 1970, where numbers are coarse, staying within the second comes first.
 */
export function utimeOf(microseconds: number): number | Date {
  if (microseconds < 0) return new Date(Math.floor(microseconds / 1000));
  const fraction = microseconds % 1e6;
  const seconds = (microseconds - fraction) / 1e6;
  let time = seconds + fraction / 1e6;
  while ((time - seconds) * 1e9 < fraction * 1000) time += time * SMALLEST_STEP;
  while (time > seconds && time >= seconds + 1) time -= time * SMALLEST_STEP;
  return time;
}

/** Whether a new file of this process has them anyway. */
export function areOwnIds({ uid, gid }: { uid: number; gid: number }): boolean {
  return uid === OWN_UID && gid === OWN_GID;
}

/** What the group and others may both do: safe to grant whichever group a file ends up in. */
function withoutGroupRights(mode: number): number {
  const shared = (mode >> 3) & mode & 0o7;
  return (mode & 0o700) | (shared << 3) | shared;
}

function needsChown({ mode, uid = OWN_UID, gid }: Attributes): boolean {
  return gid !== undefined && (uid !== OWN_UID || gid !== OWN_GID || (mode & 0o777) !== withoutGroupRights(mode));
}

/** The final mode, if a temporary file may have it from the start and the umask lets it. Some servers refuse to write a file that is read-only. */
export function modeToCreate(attributes: Attributes, umask = 0o777): number | undefined {
  const mode = attributes.mode & 0o777;
  return (mode & 0o600) === 0o600 && (mode & umask) === 0 && !needsChown(attributes) ? mode : undefined;
}

function tryChown({ fs }: Disk, fd: number, uid: number, gid: number): boolean {
  try {
    fs.fchownSync(fd, uid, gid);
    return true;
  } catch {
    return false;
  }
}

/** Set-id and sticky bits are never applied. */
export function applyOwnerAndMode(disk: Disk, fd: number, path: string, attributes: Attributes): void {
  const { mode, uid = -1, gid = -1 } = attributes;
  const hasOwner = !needsChown(attributes) || tryChown(disk, fd, uid, gid);
  const hasGroup = hasOwner || tryChown(disk, fd, -1, gid);
  if (!hasOwner && attributes.needsOwner) disk.refusals.note("owner", path);
  disk.refusals.attempt("mode", path, () => disk.fs.fchmodSync(fd, hasGroup ? mode & 0o777 : withoutGroupRights(mode)));
}

/** A file system with one mode for all files may take another without a word, so only a look tells. */
export function checkPrivacy(disk: Disk, path: string, wantedMode: number, look: () => Stats): void {
  const forbidden = ~wantedMode & SHARED_READING;
  if (forbidden !== 0 && (look().mode & forbidden) !== 0) disk.refusals.note("privacy", path);
}

/** For an output that is up to date, but whose source has since been made more private. */
export function restrictMode(
  disk: Disk,
  { fd, stats }: Pick<FileSource, "fd" | "stats">,
  path: string,
  source: Attributes,
): void {
  const allowed = (source.gid ?? stats.gid) === stats.gid ? source.mode : withoutGroupRights(source.mode);
  if ((stats.mode & ~allowed & SHARED_READING) === 0) return;
  disk.refusals.attempt("mode", path, () => disk.fs.fchmodSync(fd, stats.mode & (allowed | 0o700) & 0o777));
  checkPrivacy(disk, path, allowed, () => disk.fstat(fd));
}

/** The mode for a file that holds text from many: no more readable than the most private of them. */
export class SharedPrivacy {
  #mode = 0o666;
  #gid: number | undefined;

  addFile({ mode, gid }: Pick<Stats, "mode" | "gid">): void {
    if ((mode & SHARED_READING) === SHARED_READING) return;
    this.#mode &= (mode & SHARED_READING) | 0o600;
    if (this.#gid !== undefined && this.#gid !== gid) this.#mode = withoutGroupRights(this.#mode);
    this.#gid = gid;
  }

  /** A folder hides its files from whoever may not enter it. */
  addDirectory({ mode, gid }: Stats): void {
    this.addFile({ mode: (mode & 0o111) << 2, gid });
  }

  get attributes(): Attributes {
    return { mode: this.#mode & ~process.umask(), gid: this.#gid };
  }
}
