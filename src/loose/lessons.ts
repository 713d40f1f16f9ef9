// What `-b` learns from: the plain files, and in place of those that are gone, their `.hcz` files.

import { ArchiverError } from "../core/errors";
import type { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { originalName } from "../engine/names";
import { describeCompressed, sharedByFiles } from "../engine/survey";
import type { Lesson } from "../engine/tasks/learn-part";
import { errorAbout } from "../files/io-errors";

/**
 * In the order that the sources would have, so that removing them does not change the codebook. A `.hcz` file that is
 * foreign, or whose codebook is lost, is no reason not to build: it is skipped, with a warning.
 */
export function lessonsOf(job: Job, plain: Input[], sourceless: Input[], codebooks: Codebooks): Lesson[] {
  if (sourceless.length === 0) return plain;
  const unread = new Map<string, { error: ArchiverError; paths: string[] }>();
  const compressed = sourceless.flatMap((input) => {
    const { path } = input;
    try {
      const { codebookId, size, storedSize } = describeCompressed(job.disk, input);
      if (codebookId !== undefined) codebooks.pathOf(codebookId, path);
      if (size === undefined && !codebooks.isLegacy)
        throw new ArchiverError(
          "WRONG_CODEBOOK",
          "needs a text codebook, which -b reads only if it is the one being replaced",
        );
      return { ...input, decodedSize: size ?? storedSize };
    } catch (cause) {
      const error = errorAbout(path, cause);
      const kind = error.code === "WRONG_CODEBOOK" ? error.reason : error.message;
      unread
        .set(kind, unread.get(kind) ?? { error, paths: [] })
        .get(kind)
        ?.paths.push(path);
      job.skip(path, "already compressed");
      return [];
    }
  });
  for (const { error, paths } of unread.values())
    job.warn("SKIPPED", undefined, `not learned from: ${sharedByFiles(error, paths.length, paths[0])}`);
  const ranks = new Map(job.operands.map((operand, rank) => [operand, rank]));
  const keyed = [...plain, ...compressed].map((input) => ({
    input,
    rank: ranks.get(input.origin === "walk" ? input.root : input.path) ?? 0,
    key: originalName(input.relative).replaceAll("/", "\0"),
  }));
  return keyed
    .sort((first, second) => first.rank - second.rank || (first.key < second.key ? -1 : 1))
    .map(({ input }) => input);
}
