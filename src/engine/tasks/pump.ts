import { LentRoom } from "../../core/room";
import type { Source } from "../../files/source";
import { RewindableSource } from "../../files/source";
import type { Block } from "../../format/blocks";
import { BlockConverter, type Converter } from "../../format/converter";
import type { BlockSpreader } from "../threads/block-spreader";
import type { Write } from "../types";
import type { TaskContext } from "./task";

export interface Pumped {
  converter: Converter;
  bytesIn: number;
  bytesOut: number;
}

/**
 * Runs a source, from its start, through the converter that its first bytes call for, into a sink. It awaits only
 * real promises, so a small file goes through without touching the event loop.
 */
export async function pump(
  context: TaskContext,
  source: Source,
  converterFor: (head: Uint8Array) => Converter,
  sink: Write,
  onInput?: (bytes: Uint8Array, isLast: boolean) => void,
): Promise<Pumped> {
  const { inOrder } = context;
  const room = new LentRoom();
  let converter: Converter | undefined;
  let spreader: BlockSpreader | undefined;
  let bytesIn = 0;
  let bytesOut = 0;
  const emit = async (pieces: Iterable<Uint8Array>): Promise<void> => {
    for (const piece of pieces) {
      bytesOut += piece.length;
      const writing = sink(piece) ?? context.pause();
      if (writing) await writing;
    }
  };
  try {
    if (source instanceof RewindableSource) source.rewind();
    for (;;) {
      const reading = source.read();
      const { bytes, isLast } = reading instanceof Promise ? await reading : reading;
      converter ??= converterFor(bytes);
      bytesIn += bytes.length;
      inOrder?.onRead(bytes.length);
      onInput?.(bytes, isLast);
      if (inOrder && !spreader && converter instanceof BlockConverter) {
        const joiner = converter;
        spreader = inOrder.spreadBlocks(joiner, room.take, (block: Block) => emit(joiner.join(block)));
      }
      if (spreader && converter instanceof BlockConverter) {
        for (const block of converter.split(bytes, isLast)) await spreader.submit(block);
      } else {
        await emit(converter.push(bytes, isLast, room.take));
      }
      if (isLast) break;
    }
    if (spreader) await spreader.drain();
    return { converter, bytesIn, bytesOut };
  } finally {
    if (spreader) await spreader.close();
    room.giveBack();
  }
}
