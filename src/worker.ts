// The entry point of a worker thread.

import { packFile } from "./archive/pack-file";
import { unpackWhole } from "./archive/small-archives";
import { checkCopy } from "./engine/tasks/check-copy";
import { compressFile } from "./engine/tasks/compress-file";
import { recodeFile } from "./engine/tasks/recode-file";
import { restoreFile, verifyFile } from "./engine/tasks/restore-file";
import { serve } from "./engine/threads/serve";
import { searchFile } from "./search/search-file";

serve({
  compress: compressFile,
  recode: recodeFile,
  check: checkCopy,
  restore: restoreFile,
  unpack: unpackWhole,
  verify: verifyFile,
  pack: packFile,
  search: searchFile,
});
