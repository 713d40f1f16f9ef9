import type { ArchiveReader } from "../archive/read/reader";
import { formatId } from "../codebook/file";
import { invalidArgument } from "../core/errors";
import type { Codebooks } from "../engine/codebooks";
import { failToRead, gatherInputs, type Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { type CompressedFile, describeCompressed, neededCodebooks, sharedByFiles } from "../engine/survey";
import type { ReadOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { weightOf } from "../format/hcza/entry";
import { forEachArchive } from "../store/with-archive";
import { runJob } from "./run";

/** Reads headers and indexes only: `bytesIn` is the compressed size, `bytesOut` the original. */
export function listFiles(paths: Place | readonly Place[], given: ReadOptions = {}): Promise<Report> {
  return runJob("listFiles", given, async (job, _options) => {
    const inputs = await gatherInputs(job, paths, { wants: "compressed", wantsAllArchives: true });
    const files = inputs.filter(({ isArchive }) => !isArchive);
    await listLooseFiles(job, files, job.codebooks);
    await forEachArchive(job, inputs, (archive) => listMembers(job, archive));
    return job.finish();
  });
}

async function listLooseFiles(job: Job, inputs: Input[], codebooks: Codebooks): Promise<void> {
  const listed: CompressedFile[] = [];
  for (const input of inputs) {
    try {
      if (input.origin === "stream" || input.origin === "stdin")
        throw invalidArgument("cannot be listed from a pipe; use -t, which reports the same sizes");
      const file = describeCompressed(job.disk, input);
      const { path, storedSize: bytesIn, size: bytesOut, method } = file;
      const [codebook] = neededCodebooks(codebooks, [file]);
      listed.push(file);
      job.record({
        path,
        status: "done",
        bytesIn,
        bytesOut,
        method,
        codebookId: codebook?.id,
        codebookPath: codebook?.path,
      });
    } catch (error) {
      failToRead(job, input, error);
    }
    await job.pause();
  }
  for (const { error, files, example } of neededCodebooks(codebooks, listed))
    if (error) job.warn("CODEBOOK_MISSING", undefined, sharedByFiles(error, files, example));
}

function listMembers(job: Job, archive: ArchiveReader): void {
  const format = { method: "word", codebookId: formatId(archive.layout.codebookId) } as const;
  const { index } = archive;
  const listed = new Set<number>();
  for (const number of archive.select(job.selection.amongMembers(archive.path))) {
    const { path, type, content } = index.entry(number);
    const isFirstCopy = listed.size < listed.add(index.contentNumbers[number]).size;
    const sizes = content && { bytesIn: isFirstCopy ? weightOf(content) : 0, bytesOut: content.size, ...format };
    job.record({ path, archive: archive.path, type, status: "done", ...sizes });
  }
}
