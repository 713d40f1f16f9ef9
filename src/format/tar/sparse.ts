// A sparse member holds only the stretches of a file that are not holes. GNU tar has had four ways to say where
// they lie, and bsdtar writes the last of them unasked.

import type { Range } from "../../core/byte-source";
import { BLOCK_BYTES, countAt, damagedTar, decimalOf } from "./blocks";
import type { TarHeader } from "./header-reader";
import type { TarInput } from "./input";

/** Where a member's data belongs in its file. */
export interface FileMap {
  size: number;
  /** In order, and apart. Undefined if the map makes no sense. */
  stretches: Range[] | undefined;
  /** How much of the member's data is still to be taken. */
  dataBytes: number;
}

/** Offsets and lengths by turns. */
interface RawMap extends Omit<FileMap, "stretches"> {
  numbers: number[];
}

const MOST_NUMBERS = 1 << 22;
const FIELD_BYTES = 12;
/** The old form has its map in the header and in blocks after it. The byte at `end` says whether another follows. */
const OLD_FORM = { inHeader: { start: 386, end: 482 }, inBlock: { start: 0, end: 504 }, sizeAt: 483 };

export async function readFileMap(input: TarInput, header: TarHeader): Promise<FileMap> {
  const { flag, records, size: dataBytes } = header;
  if (flag === "S") return checked(await readOldMap(input, header));
  if (!records.some(([key]) => key.startsWith("GNU.sparse.")))
    return { size: dataBytes, dataBytes, stretches: [{ offset: 0, length: dataBytes }] };
  const pax = new Map(records);
  const size = decimalOf(pax.get("GNU.sparse.realsize") ?? pax.get("GNU.sparse.size"));
  const major = pax.get("GNU.sparse.major") ?? "0";
  if (major === "1") return checked({ size, ...(await readLeadingMap(input, dataBytes)) });
  if (major !== "0") return { size, dataBytes, stretches: undefined };
  const texts =
    pax.get("GNU.sparse.map")?.split(",") ??
    records.filter(([key]) => /^GNU\.sparse\.(offset|numbytes)$/.test(key)).map(([, value]) => value);
  return checked({ size, dataBytes, numbers: texts.map(decimalOf) });
}

async function readOldMap(input: TarInput, header: TarHeader): Promise<RawMap> {
  const numbers: number[] = [];
  for (let block = header.block; numbers.length <= MOST_NUMBERS; block = await input.take(BLOCK_BYTES)) {
    const { start, end } = block === header.block ? OLD_FORM.inHeader : OLD_FORM.inBlock;
    for (let at = start; at < end && block[at] !== 0; at += FIELD_BYTES) numbers.push(countAt(block, at));
    if (block[end] === 0) return { numbers, size: countAt(header.block, OLD_FORM.sizeAt), dataBytes: header.size };
  }
  throw damagedTar("the map of a sparse file has no end");
}

/** Whole blocks at the start of the data, with a number on each line. The first counts the stretches. */
async function readLeadingMap(input: TarInput, memberBytes: number): Promise<Omit<RawMap, "size">> {
  const numbers: number[] = [];
  let dataBytes = memberBytes;
  for (let rest = ""; dataBytes >= BLOCK_BYTES && rest.length < BLOCK_BYTES && numbers.length <= MOST_NUMBERS; ) {
    const lines = (rest + (await input.take(BLOCK_BYTES)).toString("latin1")).split("\n");
    dataBytes -= BLOCK_BYTES;
    rest = lines.pop() as string;
    numbers.push(...lines.map(decimalOf));
    if (numbers.length > 2 * numbers[0]) return { dataBytes, numbers: numbers.slice(1, 1 + 2 * numbers[0]) };
  }
  return { dataBytes, numbers: [Number.NaN] };
}

/** NaN fails each comparison. */
function checked({ size, dataBytes, numbers }: RawMap): FileMap {
  const stretches: Range[] = [];
  let [end, total, isInOrder] = [0, 0, true];
  for (let index = 0; index < numbers.length; index += 2) {
    const [offset, length] = [numbers[index], numbers[index + 1]];
    stretches.push({ offset, length });
    isInOrder &&= offset >= end;
    end = offset + length;
    total += length;
  }
  return { size, dataBytes, stretches: isInOrder && end <= size && total === dataBytes ? stretches : undefined };
}
