// All of the work on this thread, for a tree that cannot change: a file that fails ends the packing.

import { describeMissing } from "../../codecs/codec";
import { selectCodec } from "../../codecs/select";
import { withRoom } from "../../core/room";
import type { Run } from "../../core/run";
import { loadSha256 } from "../../platform/sha256";
import type { LearnedPart, PartOptions } from "../../training/parts";
import { Workshop } from "../../training/workshop";
import { encodeMember, type MemberWork } from "./encode-member";
import { learnArchivePart } from "./learn";
import type { Assignment, Crew, FileOrder } from "./packing";
import { type OpenFile, withFile } from "./tree";

export class LoneCrew implements Crew {
  readonly #run: Run;
  /** A codebook that was built for the archive lacks only words that were never training data. */
  #hasLearned = false;

  constructor(run: Run) {
    this.#run = run;
  }

  async learn(groups: FileOrder[][], options: PartOptions): Promise<LearnedPart[]> {
    const run = this.#run;
    const workshop = new Workshop();
    const parts: LearnedPart[] = [];
    const onProgress = (phase: string, fraction: number): void =>
      groups.length > 1 ? run.progress("learning", parts.length / groups.length) : run.progress(phase, fraction);
    const learner = { onProgress, pause: () => run.pause() };
    for (const files of groups)
      parts.push(await learnArchivePart(learner, files, ({ item }) => item.open(), options, workshop));
    run.progress("learning", 1);
    this.#hasLearned = true;
    return parts;
  }

  async encode({ files, book, settings, append, pieceSettingFor, take }: Assignment): Promise<void> {
    const run = this.#run;
    await loadSha256();
    for (const [turn, order] of files.entries()) {
      const { item, part, base } = order;
      run.progress("packing", turn / files.length);
      const member = await withFile(item.open(), (file) =>
        encodeMember({
          ...{ file, settings, append, pieceSetting: () => pieceSettingFor(order) },
          codec: selectCodec(settings.method, () => book, part),
          base: base && { open: () => base.item.open(), isKept: base.item.kept !== undefined },
          pump: this.#pumpFor(file),
          pause: () => run.pause(),
        }),
      );
      const { missing } = member.encoding;
      if (missing && !this.#hasLearned) run.warn("MISSING_TOKENS", item.path, describeMissing(missing), missing);
      await take(order, member);
      await run.pause();
    }
    run.progress("packing", 1);
  }

  #pumpFor(file: OpenFile): MemberWork["pump"] {
    return (encoder, sink, onInput) =>
      withRoom(async (room) => {
        const sizes = { bytesIn: 0, bytesOut: 0 };
        for (const { bytes, isLast } of file.chunks()) {
          sizes.bytesIn += bytes.length;
          onInput(bytes, isLast);
          for (const piece of encoder.push(bytes, isLast, room)) {
            sizes.bytesOut += piece.length;
            await sink(piece);
          }
          await this.#run.pause();
        }
        return sizes;
      });
  }
}
