import { expect, test } from "vitest";
import { PAGE_BYTES, PAGE_LINES, pageAt } from "../../src/viewer/worker/text-pages";

async function* inChunks(content, length = 70_001) {
  const bytes = Buffer.from(content);
  for (let start = 0; start < bytes.length; start += length) yield bytes.subarray(start, start + length);
}

async function pagesOf(content, chunkLength?) {
  const pages = [];
  while (!pages.at(-1)?.isLast) pages.push(await pageAt(inChunks(content, chunkLength), { page: pages.length + 1 }));
  return pages;
}

test("pages hold every line once, however the text arrives", async () => {
  const lines = Array.from({ length: 2 * PAGE_LINES + 5 }, (_, index) => `line ${index + 1}`);
  const pages = await pagesOf(lines.join("\r\n"));
  expect(pages.map(({ firstLine }) => firstLine)).toEqual([1, PAGE_LINES + 1, 2 * PAGE_LINES + 1]);
  expect(pages.flatMap((page) => page.lines)).toEqual(lines);
  expect(await pagesOf(lines.join("\r\n"), 999)).toEqual(pages);
  expect((await pageAt(inChunks(lines.join("\n")), { line: PAGE_LINES + 1, column: 0 })).page).toBe(2);
});

test("a long line is cut between characters, and a column is found in it", async () => {
  const line = "€".repeat(PAGE_BYTES);
  const pages = await pagesOf(`short\n${line}`);
  expect(pages.map(({ lines }) => lines.join()).join("") === `short${line}`).toBe(true);
  expect((await pageAt(inChunks(`short\n${line}`), { line: 2, column: pages[2].firstColumn })).page).toBe(3);
});

test("a mark of UTF-16 or UTF-8 is honoured and not shown", async () => {
  const utf16 = Buffer.from("\ufeffé\nb\n", "utf16le");
  for (const content of [utf16, Buffer.from(utf16).swap16(), "\ufeffé\nb\n"])
    expect((await pagesOf(content, 1))[0].lines).toEqual(["é", "b"]);
});
