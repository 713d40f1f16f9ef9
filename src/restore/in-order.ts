// Decodes one content on the main thread, with the workers' help if it is long.

import { BlockCursor } from "../archive/read/block-cursor";
import type { ArchiveReader } from "../archive/read/reader";
import type { Form } from "../codecs/codec";
import { USUAL_EFFORT, WORD_BLOCK_BYTES, WordCodec } from "../codecs/word";
import { ArchiverError } from "../core/errors";
import { LentRoom } from "../core/room";
import type { Briefing } from "../engine/threads/job-threads";
import { type Block, decodeBlock } from "../format/blocks";
import type { BlockCoder } from "../format/converter";
import { checkBytesFor } from "../format/hcza/content-columns";
import { type Content, isStreamed, PIECED } from "../format/hcza/entry";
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
    if (!isStreamed(content) || ((isRemote || content.isBase) && !contents.isTooLongToHold(content)))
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
  const { coder, blocks } = (content.form === PIECED ? blocksOfPieces : blocksOfWhole)(archive, content);
  let givenCount = 0;
  const give = async ({ bytes }: Pick<Block, "bytes">): Promise<void> => {
    givenCount++;
    if (!(await take(bytes))) throw ENOUGH;
  };
  const spreader = threads.spreadBlocks(briefing, coder, room.take, give);
  if (!spreader) return 0;
  try {
    for await (const block of blocks) {
      if ("bytes" in block) await spreader.submit(block);
      else {
        await spreader.drain();
        await give({ bytes: await archive.read(archive.contents.read(block, undefined, room.take)) });
      }
    }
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

interface BlockSupply {
  coder: BlockCoder;
  /** A piece that is no plain block of the coder's part comes as a content. */
  blocks: AsyncIterable<Block | Content>;
}

function blocksOfWhole(archive: ArchiveReader, content: Content): BlockSupply {
  const cursor = new BlockCursor(archive.contents, content);
  async function* blocks(): AsyncGenerator<Block> {
    for (let block = await archive.read(cursor.nextCoded()); block; block = await archive.read(cursor.nextCoded()))
      yield block;
  }
  return { coder: cursor.decoder, blocks: blocks() };
}

function blocksOfPieces(archive: ArchiveReader, content: Content): BlockSupply {
  const codec = new WordCodec(archive.contents.book, USUAL_EFFORT, content.part);
  async function* blocks(): AsyncGenerator<Block | Content> {
    for (const piece of await archive.holdersOf(content)) {
      const { offset, storedSize, size, part, base } = piece;
      const isPlain = !base && part === content.part && checkBytesFor(size) === 4;
      const stored = isPlain ? await archive.readData({ offset, length: storedSize }) : undefined;
      if (stored?.length !== storedSize) yield piece;
      else {
        await archive.read(archive.contents.tryLoading(part));
        yield {
          bytes: stored.subarray(4),
          form: piece.form as Form,
          size,
          checksum: stored.readUInt32LE(0),
          index: 0,
          isLast: false,
        };
      }
    }
  }
  return {
    coder: { codec, direction: "decode", code: (block, room) => decodeBlock(codec, block, room) },
    blocks: blocks(),
  };
}
