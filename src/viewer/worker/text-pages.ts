// Cuts a text into pages that a browser can lay out at once. The cuts depend on the text alone, not on its chunks.

import { bytesToText } from "../../core/text";
import { Utf16Transcoder } from "../../core/utf16";
import { Buffer } from "../../platform/buffer";
import type { Place, TextPage } from "../shared/protocol";

export const PAGE_BYTES = 1 << 19;
export const PAGE_LINES = 10_000;
const LINE_FEED = 0x0a;

interface RawPage {
  bytes: Uint8Array;
  lineFeeds: number;
  isLast: boolean;
}

/** The last page stands in for a place beyond the end. */
export async function pageAt(chunks: AsyncIterable<Uint8Array>, place: Place): Promise<TextPage> {
  let page = 1;
  let firstLine = 1;
  let firstColumn = 0;
  for await (const { bytes, lineFeeds, isLast } of pagesOf(chunks)) {
    const nextLine = firstLine + lineFeeds;
    // A page holds either whole lines, or a piece of one.
    const nextColumn = lineFeeds > 0 ? 0 : firstColumn + bytesToText(bytes).length;
    const isWanted =
      "page" in place
        ? place.page === page
        : place.line < nextLine || (place.line === nextLine && place.column < nextColumn);
    if (isWanted || isLast) return { kind: "text", page, isLast, firstLine, firstColumn, lines: linesOf(bytes, page) };
    page++;
    firstLine = nextLine;
    firstColumn = nextColumn;
  }
  throw new Error("a text has no last page");
}

function linesOf(bytes: Uint8Array, page: number): string[] {
  const text = bytesToText(bytes);
  const lines = (page === 1 ? text.replace(/^\ufeff/, "") : text).split(/\r?\n/);
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

async function* pagesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<RawPage> {
  const transcoder = new Utf16Transcoder();
  let rest: Uint8Array = new Uint8Array(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, transcoder.push(chunk)]);
    while (rest.length > PAGE_BYTES) {
      const page = firstPageOf(rest);
      rest = rest.subarray(page.bytes.length);
      yield page;
    }
  }
  rest = Buffer.concat([rest, transcoder.end()]);
  do {
    const page = firstPageOf(rest);
    rest = rest.subarray(page.bytes.length);
    yield page;
  } while (rest.length > 0);
}

function firstPageOf(text: Uint8Array): RawPage {
  const most = text.subarray(0, PAGE_BYTES);
  let end = 0;
  let lineFeeds = 0;
  for (; lineFeeds < PAGE_LINES; lineFeeds++) {
    const lineFeed = most.indexOf(LINE_FEED, end);
    if (lineFeed < 0) break;
    end = lineFeed + 1;
  }
  if (text.length <= PAGE_BYTES && lineFeeds < PAGE_LINES) end = text.length;
  else if (lineFeeds === 0) end = startOfCharacter(text, PAGE_BYTES);
  return { bytes: text.subarray(0, end), lineFeeds, isLast: end === text.length };
}

function startOfCharacter(text: Uint8Array, position: number): number {
  for (let back = 0; back < 4; back++) if ((text[position - back] & 0xc0) !== 0x80) return position - back;
  return position;
}
