// The entry point of a worker thread.

import { packFile } from "./archive/write/pack-file";
import { serve } from "./engine/threads/serve";
import { checkCopy } from "./loose/check-copy";
import { compressFile } from "./loose/compress-file";
import { recodeFile } from "./loose/recode-file";
import { restoreFile, verifyFile } from "./loose/restore-file";
import { searchFile } from "./loose/search-file";
import { unpackWhole } from "./restore/small-archives";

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
