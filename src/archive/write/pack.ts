// From a tree to a new archive: the codebook, the members, the index.

import { NativeBook } from "../../codebook/native-book";
import { checkLevel } from "../../codecs/level";
import { type IndexEntry, isFileEntry } from "../../format/hcza/entry";
import { HashSums } from "../../format/hcza/hashes";
import { INNER_VERSION } from "../../format/hcza/header";
import type { Identity } from "../../format/hcza/history";
import { codebookOf, learnParts } from "./learn";
import { MemberPacker } from "./member-packer";
import type { Packing } from "./packing";
import { planFiles } from "./plan";
import { wantedSumCount } from "./sums";
import { TailWriter } from "./tail";
import type { Tree } from "./tree";
import { distinctFiles, findTwins } from "./twins";
import { ArchiveWriter } from "./writer";

/** Without a `given` codebook, one is learned. Without a time, equal trees give equal archives. */
export async function writeArchive(
  packing: Packing,
  tree: Tree,
  given?: NativeBook,
  identity: Identity = { time: 0 },
): Promise<{ codebookId: number; length: number }> {
  const { run, store, parity = 0 } = packing;
  const { best } = checkLevel(packing.level);
  const tail = new TailWriter(run, store, { parity, isBackup: identity.time > 0 });
  const { writer, entries, codebookId, sums } = await writeContents(packing, tail, tree, given);
  await writer.end({ ...identity, entries, sums, parity, effort: best ? "best" : "usual" });
  await tail.commit(entries);
  return { codebookId, length: tail.length };
}

/** The plan and the loaded codebook end here, so that their memory can go before the index is made. */
async function writeContents(
  packing: Packing,
  tail: TailWriter,
  tree: Tree,
  given: NativeBook | undefined,
): Promise<{ writer: ArchiveWriter; entries: IndexEntry[]; codebookId: number; sums: HashSums }> {
  const { run } = packing;
  await findTwins(run, tree);
  const plan = await planFiles(run, distinctFiles(tree), given);
  const file = { ...(given?.file ?? codebookOf(await learnParts(packing, plan))), version: INNER_VERSION };
  const book = NativeBook.of(file);
  if (book.partCount === 1) book.part(0);
  const writer = await ArchiveWriter.start(tail.append, file);
  const packer = new MemberPacker(packing, writer, book, plan);
  const entries = await packer.pack(tree);
  const sums = new HashSums(wantedSumCount(entries.filter(isFileEntry))).addAll(packer.sums);
  return { writer, entries, codebookId: book.id, sums };
}
