// A file's content: a page of text, a raster image, or its first bytes in hexadecimal.

import { grouped } from "../../core/text";
import type { Place, Span, TextPage } from "../shared/protocol";
import { button, element } from "./dom";
import { markedText } from "./marked-text";

/** The browser lays out only the blocks that are in view. */
const BLOCK_LINES = 100;
const BYTES_IN_A_ROW = 16;
export const MOST_MARKS = 20_000;

export function remark(text: string): HTMLElement {
  return element("p", "remark", text);
}

export function showText(
  into: HTMLElement,
  page: TextPage,
  spans: Span[][],
  place: Place,
  turnTo: (page: number) => void,
): void {
  const found = "line" in place ? place.line - page.firstLine : -1;
  let markCount = 0;
  const rows = page.lines.map((line, index) => {
    const marks = markCount < MOST_MARKS || index === found ? (spans[index] ?? []) : [];
    markCount += marks.length;
    const row = element("div", "line", markedText(line, marks));
    row.dataset.number = String(page.firstLine + index);
    return row;
  });
  const text = element("div", "text");
  text.style.setProperty("--digits", String(String(page.firstLine + rows.length).length));
  for (let start = 0; start < rows.length; start += BLOCK_LINES)
    text.append(element("div", "block", ...rows.slice(start, start + BLOCK_LINES)));
  into.replaceChildren(rows.length > 0 ? text : remark("This file is empty."));
  if (markCount >= MOST_MARKS)
    into.prepend(remark("This page has so many matches that the later ones are not marked."));
  if (rows.length === 1 && !page.isLast && spans[found]?.length === 0)
    into.prepend(remark("No match is marked in this part of the line. Try the next pages."));
  if (page.page > 1 || !page.isLast) into.prepend(pagerOf(page, turnTo));
  if (!("line" in place) || !rows[found]) return;
  const column = place.column - (found === 0 ? page.firstColumn : 0);
  const mark = rows[found].querySelectorAll("mark")[spans[found]?.findIndex(([, end]) => end > column)];
  rows[found].classList.add("found");
  // The height of a block that is out of view is a guess, and scrolling by a guess would miss.
  const block = Math.floor(found / BLOCK_LINES);
  for (const near of [...text.children].slice(Math.max(0, block - 1), block + 2)) near.classList.add("laid-out");
  // The middle of a line that fills the page is far from the remark above it.
  if (mark || rows.length > 1) (mark ?? rows[found]).scrollIntoView({ block: "center" });
}

function pagerOf(
  { page, isLast, firstLine, firstColumn, lines }: TextPage,
  turnTo: (page: number) => void,
): HTMLElement {
  const previous = button("Previous page", () => turnTo(page - 1));
  const next = button("Next page", () => turnTo(page + 1));
  previous.disabled = page === 1;
  next.disabled = isLast;
  const start = `line ${grouped(firstLine)}${firstColumn > 0 ? `, character ${grouped(firstColumn + 1)}` : ""}`;
  const end = lines.length > 1 ? ` to line ${grouped(firstLine + lines.length - 1)}` : "";
  return element("div", "pager", element("span", "", `Page ${grouped(page)}: from ${start}${end}`), previous, next);
}

export function showImage(into: HTMLElement, blob: Blob, name: string): void {
  const image = element("img");
  image.alt = name;
  image.src = URL.createObjectURL(blob);
  image.onload = () => URL.revokeObjectURL(image.src);
  image.onerror = () => {
    URL.revokeObjectURL(image.src);
    image.replaceWith(
      remark("This file starts like an image, but the browser cannot show it. Save it to open it elsewhere."),
    );
  };
  into.replaceChildren(element("div", "image", image));
}

export function showBinary(into: HTMLElement, start: Uint8Array, size: number): void {
  const rows: string[] = [];
  for (let offset = 0; offset < start.length; offset += BYTES_IN_A_ROW) {
    const bytes = [...start.subarray(offset, offset + BYTES_IN_A_ROW)];
    const digits = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    const text = String.fromCharCode(...bytes).replace(/[^ -~]/g, ".");
    rows.push(`${offset.toString(16).padStart(4, "0")}  ${digits.padEnd(3 * BYTES_IN_A_ROW)} ${text}`);
  }
  const extent =
    size > start.length ? ` These are its first ${grouped(start.length)} bytes; save it to have them all.` : "";
  into.replaceChildren(remark(`This file is not text.${extent}`), element("pre", "hex", rows.join("\n")));
}
