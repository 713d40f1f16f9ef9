// What a new codebook would save on some `.hcz` files. Savings come from what files share, which a small sample does
// not show, so a real codebook is learned in memory, from as much text as one part of a codebook takes.

import { NativeBook } from "../codebook/native-book";
import { isBinaryBlock } from "../codecs/binary";
import type { Level } from "../codecs/level";
import { selectCodec } from "../codecs/select";
import { LentRoom } from "../core/room";
import type { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import type { CompressedFile } from "../engine/survey";
import { decodedPieces } from "../engine/tasks/decoded-source";
import { FileSource, using } from "../files/source";
import { feedFor } from "../format/feed";
import { HczEncoder } from "../format/hcz/encoder";
import { joinParts, PART_BYTES, PartBuilder } from "../training/parts";
import { Workshop } from "../training/workshop";

/** A sample is made of runs of neighbours, as those share the most. */
const RUNS_IN_SAMPLE = 12;
const JUDGED_BYTES = 1 << 16;

/** The start of a file, or all of it. */
interface SampledText {
  bytes: Buffer;
  /** Its share of the `.hcz` file's size. */
  storedSize: number;
}

interface TextSample {
  texts: SampledText[];
  /** Of all the files, what is text by the sample's measure. No codebook changes the rest. */
  storedTextSize: number;
}

export function storedSizeOf(files: Pick<CompressedFile, "storedSize">[]): number {
  return files.reduce((sum, { storedSize }) => sum + storedSize, 0);
}

/** About `budget` bytes. Files that cannot be read are passed over. */
async function sampleTexts(
  job: Job,
  codebooks: Codebooks,
  files: CompressedFile[],
  budget: number,
): Promise<TextSample> {
  const total = files.reduce((sum, { size = 0 }) => sum + size, 0);
  const runBytes = budget / RUNS_IN_SAMPLE;
  const stride = Math.max(runBytes, total / RUNS_IN_SAMPLE);
  const texts: SampledText[] = [];
  let [start, sampledSize] = [0, 0];
  for (const file of files) {
    const { size = 0, storedSize } = file;
    const inRunsBefore = (offset: number): number =>
      Math.floor(offset / stride) * runBytes + Math.min(offset % stride, runBytes);
    const wanted = total <= budget ? size : Math.floor(inRunsBefore(start + size) - inRunsBefore(start));
    start += size;
    const bytes = wanted > 0 ? await readStart(job, codebooks, file, wanted) : undefined;
    if (!bytes) continue;
    const text = { bytes, storedSize: (storedSize * bytes.length) / size };
    sampledSize += text.storedSize;
    if (!isBinaryBlock(bytes.subarray(0, JUDGED_BYTES))) texts.push(text);
  }
  return { texts, storedTextSize: sampledSize && (storedSizeOf(files) * storedSizeOf(texts)) / sampledSize };
}

async function readStart(
  job: Job,
  codebooks: Codebooks,
  { path }: CompressedFile,
  length: number,
): Promise<Buffer | undefined> {
  const room = new LentRoom();
  await job.pause();
  try {
    return await using(FileSource.open(job.disk, path, true), (file) => {
      const bytes = Buffer.allocUnsafe(length);
      let filled = 0;
      for (const piece of decodedPieces(file, codebooks, room.take)) {
        bytes.set(piece.subarray(0, length - filled), filled);
        filled = Math.min(length, filled + piece.length);
        if (filled === length) break;
      }
      return bytes.subarray(0, filled);
    });
  } catch {
    return undefined;
  } finally {
    room.giveBack();
  }
}

export interface RebuiltSizes {
  files: number;
  codebook: number;
}

/** The sizes after `-b` and `--recode`. A smaller `budget` of text is quicker, and gives sizes that are too large. */
export async function estimateRebuild(
  job: Job,
  codebooks: Codebooks,
  files: CompressedFile[],
  level: Level,
  budget: number = PART_BYTES,
): Promise<RebuiltSizes> {
  const { texts, storedTextSize } = await sampleTexts(job, codebooks, files, budget);
  if (texts.length === 0) return { files: storedSizeOf(files), codebook: 0 };
  const codebook = await learnFrom(job, texts, level);
  const book = NativeBook.load(codebook);
  const codec = selectCodec(level, () => book);
  const room = new LentRoom();
  let codedSize = 0;
  for (const { bytes } of texts) {
    for (const piece of new HczEncoder(codec).push(bytes, true, room.take)) codedSize += piece.length;
    await job.pause();
  }
  room.giveBack();
  const scale = storedTextSize / storedSizeOf(texts);
  return { files: storedSizeOf(files) - storedTextSize + scale * codedSize, codebook: scale * codebook.length };
}

async function learnFrom(job: Job, texts: SampledText[], { best, fast }: Level): Promise<Buffer> {
  const builder = new PartBuilder({ best, fast }, new Workshop());
  for (const { bytes } of texts) {
    feedFor(builder)(bytes, true);
    await job.pause();
  }
  const learning = builder.finish();
  let step = learning.next();
  for (; !step.done; step = learning.next()) {
    job.progress("estimating a rebuild", step.value);
    await job.pause();
  }
  return joinParts([step.value]);
}
