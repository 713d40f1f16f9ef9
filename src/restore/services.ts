// The workers' side of the planner.

import { ArchiveContents } from "../archive/read/contents";
import type { SharedNativeBook } from "../codebook/native-book";
import type { WorkerState } from "../engine/threads/services";
import type { Disk } from "../files/disk";
import { SalvagingSource } from "../files/salvage";
import { onlyBook } from "../format/hcz/decoder";
import type { ArchiveFacts } from "../format/hcza/layout";
import { pauseInWorker, type Service } from "../threads/serve";
import { sharing } from "../threads/sharing";
import { FlatDecoder, type FlatWork } from "./flat";
import type { OpenSink } from "./target";

export interface SharedArchive {
  path: string;
  /** Descriptors are valid in every thread. */
  fd: number;
  length: number;
  facts: ArchiveFacts;
  book: SharedNativeBook;
}

export interface FlatRequest {
  work: FlatWork;
  order: { kind: string };
}

/** By the kind of a target's order. */
export type SinkMakers = Record<string, (disk: Disk, order: never) => OpenSink<unknown> | Promise<OpenSink<unknown>>>;

export function restoringServices(state: WorkerState, sinkMakers: SinkMakers): Record<string, Service> {
  const { disk } = state;
  let contents: ArchiveContents;
  return {
    archive: (shared: SharedArchive) => {
      contents = new ArchiveContents(new SalvagingSource(disk, shared), shared.facts, () =>
        disk.repairedPaths.add(shared.path),
      );
      state.findBook = onlyBook(contents.book.attach(shared.book));
    },
    runs: sharing(async ({ work, order }: FlatRequest) => {
      const decoder = new FlatDecoder(
        contents,
        work,
        await sinkMakers[order.kind](disk, order as never),
        pauseInWorker,
      );
      return (run) => decoder.doRun(run);
    }),
  };
}
