// The flat path for loose files: one thread restores a run of small ones to free names, in one plain loop.
// It reports no error. A file that it cannot do gets no figures, and is done again as a task.

import type { Codec } from "../codecs/codec";
import { METHODS } from "../codecs/method";
import { LentRoom } from "../core/room";
import type { Codebooks } from "../engine/codebooks";
import type { Disk } from "../files/disk";
import { OutputFile } from "../files/output";
import { modeToCreate } from "../files/permissions";
import { FileSource } from "../files/source";
import { decodeBlock } from "../format/blocks";
import { codecFor } from "../format/hcz/decoder";
import type { Header } from "../format/hcz/header";
import { HczParser } from "../format/hcz/parser";
import { now } from "../threads/clock";

export const FILES_IN_RUN = 16;
/** A file is read and decoded without a pause. A longer one is better off with its blocks spread over the threads. */
const MOST_STORED_BYTES = 2 << 20;
const MOST_PLAIN_BYTES = 1 << 24;

/** A file's figures, in their order. The method counts from 1, so that 0 stands for a file that is not done. */
export const [METHOD, CODEBOOK_ID, BYTES_IN, BYTES_OUT, SECONDS, FIGURE_COUNT] = [0, 1, 2, 3, 4, 5];

/** It can be posted to a thread. The lists are by file. */
export interface FlatFiles {
  sources: string[];
  outputs: string[];
  /** 1 if nothing had the output's name a moment ago. */
  isFree: Uint8Array;
  /** If the outputs' folder is staged: where it lies, and how much of their paths that stands for. */
  stage: { path: string; rootLength: number } | undefined;
  umask: number;
  /** Shared. Each thread fills in those of its own files. */
  figures: Float64Array;
}

export class FlatRestorer {
  readonly #disk: Disk;
  readonly #codebooks: Codebooks;
  readonly #files: FlatFiles;
  readonly #throwIfStopped: () => void;
  readonly #storedRoom = new LentRoom();
  readonly #plainRoom = new LentRoom();
  #codec: Codec | undefined;
  #isClean = true;

  constructor(disk: Disk, codebooks: Codebooks, files: FlatFiles, throwIfStopped: () => void) {
    this.#disk = disk;
    this.#codebooks = codebooks;
    this.#files = files;
    this.#throwIfStopped = throwIfStopped;
  }

  /** False if it could not undo a file that it had begun. */
  doRun(run: number): boolean {
    const { sources, outputs, isFree, figures } = this.#files;
    const end = Math.min(sources.length, (run + 1) * FILES_IN_RUN);
    let lastTime = now();
    for (let file = run * FILES_IN_RUN; file < end; file++) {
      try {
        this.#throwIfStopped();
        if (isFree[file] || !this.#disk.lstat(outputs[file])) this.#restore(file);
      } catch {
        // The task meets the same fault, and reports it.
      }
      const time = now();
      figures[file * FIGURE_COUNT + SECONDS] = (time - lastTime) / 1000;
      lastTime = time;
    }
    this.#storedRoom.giveBack();
    this.#plainRoom.giveBack();
    return this.#isClean;
  }

  #restore(file: number): void {
    const { sources, outputs, stage, umask, figures } = this.#files;
    const source = FileSource.open(this.#disk, sources[file]);
    let stored: Buffer | undefined;
    try {
      if (source.length <= MOST_STORED_BYTES) stored = source.readWhole(this.#storedRoom.take);
    } finally {
      source.close();
    }
    if (!stored) return;
    const parser = new HczParser();
    const blocks = parser.parse(stored, true);
    const header = parser.header as Header;
    const codec = this.#codecFor(header, sources[file]);
    let size = 0;
    for (const block of blocks) size += block.size;
    if (size > MOST_PLAIN_BYTES || codec.version !== header.version) return;

    const { stats } = source;
    const stagedPath = stage && stage.path + outputs[file].slice(stage.rootLength);
    const output = new OutputFile(this.#disk, outputs[file], modeToCreate(stats, umask), stagedPath);
    try {
      for (const block of blocks) output.writeSparsely(decodeBlock(codec, block, this.#plainRoom.take).bytes);
      output.endHoles();
      if (stage) output.finishInStage(stats);
      else if (!output.tryPublish(stats, false)) return;
    } finally {
      if (!output.discard()) this.#isClean = false;
    }
    const at = file * FIGURE_COUNT;
    figures[at + METHOD] = 1 + METHODS.indexOf(header.method);
    figures[at + CODEBOOK_ID] = header.codebookId ?? -1;
    figures[at + BYTES_IN] = stored.length;
    figures[at + BYTES_OUT] = size;
  }

  #codecFor(header: Header, path: string): Codec {
    if (this.#codec?.method !== header.method || this.#codec.codebookId !== header.codebookId)
      this.#codec = codecFor(header, (id) => this.#codebooks.find(id, path));
    return this.#codec;
  }
}
