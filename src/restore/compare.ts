// `--diff`: whether files on the disk have the bytes of contents in an archive.

import type { Disk } from "../files/disk";
import { about } from "../files/io-errors";
import { FileSource } from "../files/source";
import type { Content } from "../format/hcza/entry";
import { ComparingSink } from "./comparing-sink";
import { type Restoring, restoreFiles } from "./planner";
import type { OpenSink, Target } from "./target";

interface CompareOrder {
  kind: "compare";
  paths: string[];
}

export function comparingSinks(disk: Disk, { paths }: CompareOrder): OpenSink<boolean> {
  return (file, { size }) =>
    new ComparingSink(
      about(paths[file], () => FileSource.open(disk, paths[file])),
      size,
      (isSame) => isSame,
    );
}

/** Each result says whether the two are the same. */
export function compareFiles(
  restoring: Restoring,
  pairs: { path: string; content: Content }[],
  listener: Pick<Target<boolean>, "onResult" | "onFailure">,
): Promise<void> {
  const order: CompareOrder = { kind: "compare", paths: pairs.map(({ path }) => path) };
  const open = comparingSinks(restoring.job.disk, order);
  const target = { phase: "comparing", open, ahead: { order, open }, ...listener };
  return restoreFiles(restoring, pairs.length, (file) => pairs[file].content, target);
}
