// Decodes one content on the main thread, with the workers' help if it is long.

import { WORD_BLOCK_BYTES } from "../codecs/word";
import { ArchiverError } from "../core/errors";
import { LentRoom } from "../core/room";
import type { Briefing } from "../engine/threads/job-threads";
import type { Block } from "../format/blocks";
import { type Content, WHOLE_HCZ } from "../format/hcza/entry";
import type { Restoring } from "./planner";

const LEAST_SPREAD_BYTES = 1 << 22;
/** Blocks are shared with more waiting than files, so it takes more work to pay for a worker. */
const MILLISECONDS_PER_MB = 2;
/** Thrown to stop the spreading. */
const ENOUGH = Symbol("enough");

/** Says whether it wants more. */
type Take = (piece: Uint8Array) => Promise<boolean>;

/** False if `take` has stopped it before the end. */
export async function decodeInOrder(
  restoring: Restoring,
  briefing: Briefing,
  content: Content,
  take: Take,
): Promise<boolean> {
  const { archive } = restoring;
  const { contents } = archive;
  const room = new LentRoom();
  try {
    // Others copy from a base, and need it whole. A source without a descriptor is best asked for all at once.
    const isRemote = contents.source.fd === undefined;
    if (content.form !== WHOLE_HCZ || ((isRemote || content.isBase) && !contents.isTooLongToHold(content)))
      return await takeInPieces(await archive.read(contents.read(content, undefined, room.take)), take);
    const spread =
      isRemote || content.size < LEAST_SPREAD_BYTES ? 0 : await spreadBlocks(restoring, briefing, content, room, take);
    if (typeof spread === "boolean") return spread;
    for await (const piece of archive.plainPieces(content, room.take, spread)) if (!(await take(piece))) return false;
    return true;
  } finally {
    room.giveBack();
  }
}

async function takeInPieces(whole: Buffer, take: Take): Promise<boolean> {
  for (let start = 0; start < whole.length; start += WORD_BLOCK_BYTES)
    if (!(await take(whole.subarray(start, start + WORD_BLOCK_BYTES)))) return false;
  return true;
}

/** As `decodeInOrder`; or, at a block that may need mending or without workers, the number of the blocks given so far. */
async function spreadBlocks(
  { threads, archive }: Restoring,
  briefing: Briefing,
  content: Content,
  room: LentRoom,
  take: Take,
): Promise<boolean | number> {
  await threads.startFor(() => (content.size / 1e6) * MILLISECONDS_PER_MB);
  const cursor = archive.contents.piecesOf(content);
  let givenCount = 0;
  const spreader = threads.spreadBlocks(briefing, cursor.decoder, room.take, async ({ bytes }: Block) => {
    givenCount++;
    if (!(await take(bytes))) throw ENOUGH;
  });
  if (!spreader) return 0;
  try {
    for (let block = await archive.read(cursor.nextCoded()); block; block = await archive.read(cursor.nextCoded()))
      await spreader.submit(block);
    await spreader.drain();
    archive.contents.data.noteSound({ offset: content.offset, length: content.storedSize });
    return true;
  } catch (error) {
    if (error === ENOUGH) return false;
    if (error instanceof ArchiverError && error.code !== "ABORTED") return givenCount;
    throw error;
  } finally {
    await spreader.close();
  }
}
