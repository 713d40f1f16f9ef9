// The entry point of a worker thread.

import { packFile } from "./backup/pack-file";
import type { TaskContext } from "./engine/tasks/task";
import type { DiskNotes } from "./engine/threads/job-threads";
import { taskServices, type WorkerState } from "./engine/threads/services";
import { Disk } from "./files/disk";
import { adoptThreadTag } from "./files/temporary";
import { checkCopy } from "./loose/check-copy";
import { compressFile } from "./loose/compress-file";
import { type FlatFiles, FlatRestorer } from "./loose/flat-restore";
import { recodeFile } from "./loose/recode-file";
import { restoreFile, verifyFile } from "./loose/restore-file";
import { searchFile } from "./loose/search-file";
import { hashingSinks } from "./restore/checking";
import { comparingSinks } from "./restore/compare";
import { fileSinks } from "./restore/file-sinks";
import { searchingSinks } from "./restore/search";
import { restoringServices } from "./restore/services";
import { unpackWhole } from "./restore/small-archives";
import { pauseInWorker, serve, setupOfThisWorker } from "./threads/serve";
import { sharing } from "./threads/sharing";

const disk = new Disk();
const state: WorkerState = { disk };

function takeNotes(): DiskNotes {
  const repairedPaths = [...disk.repairedPaths];
  disk.repairedPaths.clear();
  return { refusals: disk.refusals.take(), repairedPaths };
}

adoptThreadTag(setupOfThisWorker<string>());
serve(
  {
    ...taskServices(state, {
      compress: compressFile,
      recode: recodeFile,
      check: checkCopy,
      restore: restoreFile,
      unpack: unpackWhole,
      verify: verifyFile,
      pack: packFile,
      search: searchFile,
    }),
    looseRuns: sharing((files: FlatFiles) => {
      const restorer = new FlatRestorer(disk, (state.context as TaskContext).codebooks, files, pauseInWorker);
      return (run) => restorer.doRun(run);
    }),
    ...restoringServices(state, {
      folder: fileSinks,
      verify: hashingSinks,
      search: searchingSinks,
      compare: comparingSinks,
    }),
  },
  takeNotes,
);
