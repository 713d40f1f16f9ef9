// How an archive's members stand in a job's report.

import type { ArchiveReader } from "../archive/read/reader";
import { formatId } from "../codebook/file";
import type { Job, ResultFields } from "../engine/job";
import type { FileResult } from "../engine/types";
import { errorAbout } from "../files/io-errors";
import { type Content, weightOf } from "../format/hcza/entry";

export class MemberResults {
  readonly #job: Job;
  readonly #archive: string;
  readonly #codebookId: string;

  constructor(job: Job, { path, layout }: ArchiveReader) {
    this.#job = job;
    this.#archive = path;
    this.#codebookId = formatId(layout.codebookId);
  }

  /** To be recorded. Fields that most results have are set at once, which takes V8 half the memory of adding them. */
  of(path: string, content: Content, seconds: number, status: FileResult["status"] = "done"): ResultFields {
    const codebookId = this.#codebookId;
    return {
      path,
      status,
      bytesIn: weightOf(content),
      bytesOut: content.size,
      ratio: 0,
      seconds,
      method: "word",
      codebookId,
      archive: this.#archive,
    };
  }

  /** `where` is added to its name in the message. */
  fail(path: string, error: unknown, fields: Partial<FileResult> = {}, where = ""): void {
    this.#job.fail(path, errorAbout(`${this.#archive}/${path}${where}`, error), { archive: this.#archive, ...fields });
  }
}
