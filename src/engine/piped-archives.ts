import { ArchiverError } from "../core/errors";
import { about, errorAbout } from "../files/io-errors";
import { BegunStream, type SavedStream, saveStream } from "../files/pipes";
import { StreamSource } from "../files/source";
import { MARK_OFFSET } from "../format/hcza/header";
import { hasArchiveMagic } from "../format/hcza/layout";
import type { Job } from "./job";
import { isArchiveName } from "./names";

/** Looks into the pipe at `path`, or into `input`. Anything but an archive is left for its task to read on. */
export async function saveIfArchive(
  job: Job,
  path: string,
  input?: AsyncIterable<Uint8Array>,
): Promise<SavedStream | undefined> {
  const { disk, options, cleanUps } = job;
  // One writer may fill several pipes in turn, so none is waited for while an earlier one is unread.
  if (disk.begunStreams.size > 0) return undefined;
  try {
    const source = input ? new StreamSource(input, options.signal) : StreamSource.open(disk, path, options.signal);
    // The magic and the version stand before the mark.
    const stream = await BegunStream.of(source, MARK_OFFSET);
    cleanUps.push(() => stream.close());
    if (!hasArchiveMagic(stream.head) && !isArchiveName(path)) {
      disk.begunStreams.set(path, stream);
      return undefined;
    }
    const saved = await saveStream(disk, stream, () => job.pause());
    cleanUps.push(() => disk.fs.closeSync(saved.fd));
    return saved;
  } catch (error) {
    throw errorAbout(input ? "standard input" : path, error);
  }
}

/** For a path that must be an archive. Undefined if it can be read where it lies. */
export async function saveIfPiped(job: Job, path: string): Promise<SavedStream | undefined> {
  const input = path === "-" ? job.options.input : undefined;
  if (!input && about(path, () => job.disk.stat(path))?.kind !== "special") return undefined;
  const saved = await saveIfArchive(job, path, input);
  if (saved) return saved;
  const name = input ? "standard input" : path;
  throw new ArchiverError("UNKNOWN_FORMAT", "is not an archive; pipe in a .hcza", { path: name });
}
