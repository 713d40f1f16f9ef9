import type { ArchiveReader } from "../archive/reader";
import { forEachArchive } from "../archive/with-archive";
import { formatId } from "../codebook/file";
import { invalidArgument } from "../core/errors";
import { failToRead, gatherInputs, type Input } from "../engine/inputs";
import { Job, type ResultFields } from "../engine/job";
import type { JobOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { FileSource, using } from "../files/source";
import { MAX_HEAD_BYTES, summarize, TRAILER_BYTES } from "../format/hcz/header";
import { resemblesLegacyBits } from "../format/legacy/converters";

/** Reads headers and indexes only: `bytesIn` is the compressed size, `bytesOut` the original. */
export function listFiles(paths: Place | readonly Place[], options: JobOptions = {}): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const inputs = await gatherInputs(job, paths, { wants: "compressed", wantsAllArchives: true });
    for (const input of inputs.filter(({ isArchive }) => !isArchive)) {
      await describeFile(job, input).then(
        (result) => job.record(result),
        (error: unknown) => failToRead(job, input, error),
      );
      await job.pause();
    }
    await forEachArchive(job, inputs, (archive) => listMembers(job, archive));
    return job.finish();
  });
}

async function describeFile(job: Job, { path, origin }: Input): Promise<ResultFields> {
  if (origin === "stream" || origin === "stdin")
    throw invalidArgument("cannot be listed from a pipe; use -t, which reports the same sizes");
  return using(FileSource.open(job.disk, path, origin === "named"), (file): ResultFields => {
    const bytesIn = file.stats.size;
    const head = file.readAt(0, MAX_HEAD_BYTES);
    if (bytesIn > 0 && resemblesLegacyBits(head)) return { path, status: "done", bytesIn, method: "legacy" };
    const { method, codebookId, size } = summarize(head, () =>
      file.readAt(Math.max(0, bytesIn - TRAILER_BYTES), TRAILER_BYTES),
    );
    return {
      path,
      status: "done",
      bytesIn,
      bytesOut: size,
      method,
      codebookId: codebookId === undefined ? undefined : formatId(codebookId),
    };
  });
}

function listMembers(job: Job, archive: ArchiveReader): void {
  const format = { method: "word", codebookId: formatId(archive.layout.codebookId) } as const;
  const { index } = archive;
  const listed = new Set<number>();
  for (const number of archive.select(job)) {
    const { path, type, content } = index.entry(number);
    const isFirstCopy = listed.size < listed.add(index.contentNumbers[number]).size;
    const sizes = content && { bytesIn: isFirstCopy ? content.storedSize : 0, bytesOut: content.size, ...format };
    job.record({ path, archive: archive.path, type, status: "done", ...sizes });
  }
}
