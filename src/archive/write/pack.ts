// From a tree to a new archive: the codebook, the members, the index.

import { NativeBook } from "../../codebook/native-book";
import { checkLevel } from "../../codecs/level";
import type { IndexEntry } from "../../format/hcza/entry";
import { ARCHIVE_VERSION } from "../../format/hcza/header";
import { codebookOf, learnParts } from "./learn";
import { MemberPacker } from "./member-packer";
import type { Packing } from "./packing";
import { planFiles } from "./plan";
import type { Tree } from "./tree";
import { distinctFiles, findTwins } from "./twins";
import { ArchiveWriter } from "./writer";

/** Without a `given` codebook, one is learned. `time` is that of the one snapshot, in seconds since 1970. */
export async function writeArchive(
  packing: Packing,
  tree: Tree,
  given?: NativeBook,
  time = 0,
): Promise<{ codebookId: number; length: number }> {
  const { best } = checkLevel(packing.level);
  const { writer, entries, codebookId } = await writeContents(packing, tree, given);
  await writer.end(entries, time, best);
  await packing.store.commit(entries);
  return { codebookId, length: writer.length };
}

/** The plan and the loaded codebook end here, so that their memory can go before the index is made. */
async function writeContents(
  packing: Packing,
  tree: Tree,
  given: NativeBook | undefined,
): Promise<{ writer: ArchiveWriter; entries: IndexEntry[]; codebookId: number }> {
  const { run, store } = packing;
  await findTwins(run, tree);
  const plan = await planFiles(run, distinctFiles(tree), given);
  const file = { ...(given?.file ?? codebookOf(await learnParts(packing, plan))), version: ARCHIVE_VERSION };
  const book = NativeBook.of(file);
  if (book.partCount === 1) book.part(0);
  const writer = await ArchiveWriter.start(store.append, file);
  return { writer, entries: await new MemberPacker(packing, writer, book, plan).pack(tree), codebookId: book.id };
}
