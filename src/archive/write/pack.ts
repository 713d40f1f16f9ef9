// From a tree to a new archive: the codebook, the members, the index.

import { NativeBook } from "../../codebook/native-book";
import { checkLevel } from "../../codecs/level";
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
  const { run, store } = packing;
  const { best } = checkLevel(packing.level);
  await findTwins(run, tree);
  const plan = await planFiles(run, distinctFiles(tree), given);
  const file = { ...(given?.file ?? codebookOf(await learnParts(packing, plan))), version: ARCHIVE_VERSION };
  const book = NativeBook.of(file);
  if (book.partCount === 1) book.part(0);
  const writer = await ArchiveWriter.start(store.append, file);
  const entries = await new MemberPacker(packing, writer, book, plan).pack(tree);
  await writer.end(entries, time, best);
  await store.commit(entries);
  return { codebookId: book.id, length: writer.length };
}
