// Restores an archive into a folder: folders, then files, then links, and last the folders' modes and times.

import { ArchiverError, invalidArgument } from "../core/errors";
import { inFixedBuffer } from "../core/room";
import type { OutputRules } from "../engine/tasks/instructions";
import type { ConvertOptions, Write } from "../engine/types";
import { parentOf } from "../files/disk";
import { IS_ROOT } from "../files/permissions";
import { type ArchiveIndex, NO_CONTENT } from "../format/hcza/index-reader";
import { type FolderOrder, fileSinks, type Written } from "./file-sinks";
import { LinkMaker } from "./links";
import { type Restoring, restoreFiles, startWorkersFor } from "./planner";
import { MemberResults } from "./results";
import { UnpackedTree } from "./unpacked-tree";

export interface Unpacking extends Restoring {
  rules: OutputRules;
  options: ConvertOptions & { toTar?: boolean; archives?: boolean; sameOwner?: boolean };
}

/** `root` is undefined if the archive's name gives none. */
export async function unpack(unpacking: Unpacking, root: string | undefined): Promise<void> {
  const { job, archive, options } = unpacking;
  // At once, as a large index is followed by a long stretch without a pause.
  job.progress("unpacking", 0);
  const numbers = selectEntries(unpacking);
  if (numbers.length === 0 && options.include?.length) return;
  if (options.write) return restoreToStream(unpacking, numbers, options.dryRun ? () => {} : options.write);
  if (root === undefined)
    throw invalidArgument("its name does not end in .hcza; name the folder to restore it to with -o");
  await restoreTree(unpacking, numbers, root);
  if (options.removeSources) job.warn("SOURCE_KEPT", archive.path, "is not removed, as it is an archive");
}

export function selectEntries({ job, archive, options }: Unpacking): number[] {
  const { index } = archive;
  const numbers = archive.select(job.selection.amongMembers(archive.path));
  // In a batch, it is enough that a pattern matches in some archive.
  if (numbers.length === 0 && options.include?.length && !options.archives)
    throw new ArchiverError("NOT_FOUND", "has no member that --include matches; list its members with -l");
  const keepsTimes = !options.write || options.toTar;
  const firstUntrue = keepsTimes ? numbers.find((number) => !index.hasTrueTime(number)) : undefined;
  if (firstUntrue !== undefined) {
    const reason = "its time is out of range, so it gets the nearest one, and later members' times may be off too";
    job.warn("TIME_CLAMPED", `${archive.path}/${index.paths[firstUntrue]}`, reason);
  }
  return numbers;
}

/** Of the selected names of one file, the first is written and the others are linked to it. */
export function firstNames(index: ArchiveIndex, numbers: number[]): (number: number) => number {
  const linked = new Set(
    numbers.filter((number) => index.typeOf(number) === "hardlink").map((number) => index.originalOf(number)),
  );
  const firsts = new Map<number, number>();
  for (const number of linked.size > 0 ? numbers.toReversed() : [])
    if (linked.has(index.originalOf(number))) firsts.set(index.originalOf(number), number);
  return (number) => firsts.get(index.originalOf(number)) ?? number;
}

async function restoreToStream(unpacking: Unpacking, numbers: number[], write: Write): Promise<void> {
  const { job, archive } = unpacking;
  const { index } = archive;
  const files = numbers.filter((number) => index.contentNumbers[number] !== NO_CONTENT);
  const results = new MemberResults(job, archive);
  const sink = { write: (piece: Uint8Array) => write(inFixedBuffer(piece)), end: () => true };
  await restoreFiles(unpacking, files.length, (file) => index.contentOf(files[file]), {
    phase: "unpacking",
    open: () => sink,
    onResult: (file, content, _, seconds) =>
      job.record({ ...results.of(index.paths[files[file]], content, seconds), type: "file" }),
    onFailure: (file, error) => results.fail(index.paths[files[file]], error, { type: "file" }),
  });
}

async function restoreTree(unpacking: Unpacking, selected: number[], root: string): Promise<void> {
  const { job, archive, rules } = unpacking;
  const { index } = archive;
  await startWorkersFor(unpacking, selected.length, archive.isAllSelected ? index.plainBytes() : 0);
  // Reading the codebook first means that a ruined archive leaves no empty folders behind.
  await archive.loadLonePart();
  const { archives, sameOwner = IS_ROOT } = unpacking.options;
  const tree = new UnpackedTree(job, archive, root, { dryRun: rules.dryRun, isParentClear: archives }, sameOwner);
  try {
    tree.start();
    const numbers = selected.filter((number) => tree.prepareFor(number));
    const firstNameOf = firstNames(index, rules.dryRun ? [] : numbers);
    const files = numbers.filter((number) => index.contentNumbers[number] !== NO_CONTENT);
    const links = new LinkMaker(job, tree, rules);
    const failed = await writeFiles(
      unpacking,
      tree,
      files.filter((number) => firstNameOf(number) === number),
    );
    const needsCopy = (number: number, first = firstNameOf(number)): boolean =>
      first !== number && (failed.has(first) || !links.makeHardLink(first, number));
    const copies = files.filter((number) => needsCopy(number));
    if (copies.length > 0) await writeFiles(unpacking, tree, copies);
    for (const number of numbers)
      if (index.typeOf(number) === "symlink") tree.attempt(number, () => links.makeSymlink(number));
    tree.finishFolders(numbers);
  } finally {
    tree.destination.endStage(false);
  }
}

/** Returns those that failed. If the destination is staged, that ends once the small files are written. */
async function writeFiles(unpacking: Unpacking, tree: UnpackedTree, numbers: number[]): Promise<Set<number>> {
  const { destination } = tree;
  const { job, archive, rules } = unpacking;
  const { disk, outputNames } = job;
  const { index } = archive;
  const paths = numbers.map((number) => index.paths[number]);
  const outputs = paths.map((path) => destination.pathOf(path));
  const order: FolderOrder = {
    ...{ kind: "folder", root: destination.root, stage: destination.stage, rules, paths },
    modes: new Int32Array(numbers.length),
    times: new Float64Array(numbers.length),
    owners: new Map(),
    isNew: new Uint8Array(numbers.length),
  };
  const rivalCounts = new Map<number, number>();
  const waits = new Uint8Array(numbers.length);
  const markNew = (): void => order.isNew.set(paths.map((path) => Number(destination.created.has(parentOf(path)))));
  numbers.forEach((number, file) => {
    const rivalCount = outputNames.claim(outputs[file]);
    if (rivalCount > 0) rivalCounts.set(file, rivalCount);
    waits[file] = Number(rivalCount > 0);
    order.modes[file] = index.modeOf(number);
    order.times[file] = index.timeOf(number);
    const owner = tree.ownerToSet(number);
    if (owner) order.owners.set(file, owner);
  });
  if (order.stage === undefined) markNew();
  else order.isNew.fill(1);
  const results = new MemberResults(job, archive);
  const failed = new Set<number>();
  await restoreFiles<Written>(unpacking, numbers.length, (file) => index.contentOf(numbers[file]), {
    phase: "unpacking",
    open: fileSinks(disk, { ...order, stage: undefined }, { outputNames, rivalCounts }),
    ahead: {
      ...{ order, open: fileSinks(disk, order), waits },
      outputFolders: () => paths.map((path) => destination.pathOf(parentOf(path))),
      onEnd: (isClean) => {
        if (destination.endStage(isClean)) return true;
        destination.prepareAgain();
        markNew();
        return false;
      },
    },
    onResult: (file, content, status, seconds) => {
      const result = results.of(paths[file], content, seconds, status);
      result.output = outputs[file];
      result.type = "file";
      job.record(result);
    },
    onFailure: (file, error) => {
      failed.add(numbers[file]);
      results.fail(paths[file], error, { type: "file", output: outputs[file] });
    },
  });
  return failed;
}
