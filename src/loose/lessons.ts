// What `-b` learns from: the plain files, and in place of those that are gone, their `.hcz` files.

import { basename } from "node:path";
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
  const isCopy = copyTestFor(job, plain);
  const compressed = sourceless.flatMap((input) => {
    const { path } = input;
    try {
      const { codebookId, size, storedSize } = describeCompressed(job.disk, input);
      if (isCopy(path, size)) {
        job.skip(path, "already compressed");
        return [];
      }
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

/**
 * Whether a `.hcz` mirrors one of these files from another folder, going by the name, size and time that it keeps. Text
 * that is learned twice seems to be shared, and makes the codebook several times as large.
 */
function copyTestFor({ disk }: Job, plain: Input[]): (path: string, size?: number) => boolean {
  const markOf = (path: string, size?: number): string | undefined => {
    try {
      const stats = disk.stat(path);
      return stats && `${size ?? stats.size} ${Math.floor(stats.modified / 1e6)} ${originalName(basename(path))}`;
    } catch {
      // Reading it will report that.
      return undefined;
    }
  };
  const marks = new Set<string | undefined>(plain.flatMap(({ path }) => markOf(path) ?? []));
  return (path, size) => size !== undefined && marks.has(markOf(path, size));
}
