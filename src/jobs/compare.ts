// Runs every method over the same files in memory, a block at a time.

import { brotliCompressSync, brotliDecompressSync, constants, gunzipSync, gzipSync } from "node:zlib";
import { NativeBook } from "../codebook/native-book";
import { METHODS } from "../codecs/method";
import { checkMethodOptions, type MethodOptions, selectCodec } from "../codecs/select";
import { ArchiverError, invalidArgument } from "../core/errors";
import { failToRead, gatherInputs, type Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { train } from "../engine/train";
import type { JobOptions, Report } from "../engine/types";
import { FileSource, using } from "../files/source";
import { BlockCutter } from "../format/blocks";
import { convertWhole } from "../format/converter";
import { HczDecoder, onlyBook } from "../format/hcz/decoder";
import { HczEncoder } from "../format/hcz/encoder";
import { now } from "../threads/clock";
import { runJob } from "./run";

/** Larger files are tried in pieces of this size, which changes the results very little. */
const PIECE_BYTES = 16 << 20;
const BROTLI_QUALITY = 9;

export interface MethodFigures {
  method: string;
  /** With the codebook, if there is one. */
  bytes: number;
  codebookBytes: number;
  ratio: number;
  buildSeconds: number;
  compressSeconds: number;
  decompressSeconds: number;
}

interface Contender {
  figures: MethodFigures;
  compress(data: Uint8Array): Uint8Array;
  decompress(data: Uint8Array): Uint8Array;
}

function contender(method: string, compress: Contender["compress"], decompress: Contender["decompress"]): Contender {
  return {
    figures: {
      method,
      bytes: 0,
      codebookBytes: 0,
      ratio: 0,
      buildSeconds: 0,
      compressSeconds: 0,
      decompressSeconds: 0,
    },
    compress,
    decompress,
  };
}

export function compareMethods(
  paths: readonly string[],
  given: JobOptions & MethodOptions,
): Promise<Report & { methods: MethodFigures[] }> {
  return runJob("compareMethods", given, async (job, options) => {
    const methodOptions = checkMethodOptions(options);
    const inputs = await gatherInputs(job, paths, { wants: "plain" });
    const stream = inputs.find(({ origin }) => origin === "stream" || origin === "stdin");
    if (stream)
      throw invalidArgument("can be read only once, and comparing reads twice; save it to a file first", stream.path);
    const startTime = now();
    const codebook = await train(job, inputs, methodOptions);
    const book = NativeBook.load(codebook);
    const contenders = [
      ...METHODS.map((method) => {
        const codec = selectCodec({ ...methodOptions, method }, () => book);
        return contender(
          method,
          (data) => convertWhole(new HczEncoder(codec), data),
          (data) => convertWhole(new HczDecoder(onlyBook(book)), data),
        );
      }),
      contender(
        "gzip -6",
        (data) => gzipSync(data),
        (data) => gunzipSync(data),
      ),
      contender(
        `brotli -${BROTLI_QUALITY}`,
        (data) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } }),
        (data) => brotliDecompressSync(data),
      ),
    ];
    Object.assign(contenders[0].figures, {
      bytes: codebook.length,
      codebookBytes: codebook.length,
      buildSeconds: (now() - startTime) / 1000,
    });
    for (const [index, input] of inputs.entries()) {
      job.progress("comparing", index / inputs.length);
      await tryFile(job, input, contenders).catch((error: unknown) => failToRead(job, input, error));
    }
    return {
      ...job.finish(),
      methods: contenders.map(({ figures }) => ({
        ...figures,
        ratio: figures.bytes && job.totals.bytesIn / figures.bytes,
      })),
    };
  });
}

async function tryFile(job: Job, { path, origin }: Input, contenders: Contender[]): Promise<void> {
  const cutter = new BlockCutter(PIECE_BYTES);
  await using(FileSource.open(job.disk, path, origin === "named"), async (file) => {
    for (const chunk of file.chunks()) {
      for (const { bytes } of cutter.cut(chunk.bytes, chunk.isLast))
        for (const each of contenders) tryPiece(each, bytes);
      await job.pause();
    }
    job.record({ path, status: "done", bytesIn: file.stats.size });
  });
}

function tryPiece({ figures, compress, decompress }: Contender, piece: Uint8Array): void {
  const startTime = now();
  const compressed = compress(piece);
  const middleTime = now();
  const restored = decompress(compressed);
  figures.decompressSeconds += (now() - middleTime) / 1000;
  figures.compressSeconds += (middleTime - startTime) / 1000;
  figures.bytes += compressed.length;
  if (Buffer.compare(restored, piece) !== 0)
    throw new ArchiverError("DAMAGED", `did not come back the same from ${figures.method}; please report this`);
}
