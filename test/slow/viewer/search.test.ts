import { expect, test } from "vitest";
import { packed, viewer } from "./viewer";

async function opened(files) {
  const view = await viewer(packed(files));
  await view.open();
  await view.page.click("#search-tab");
  return view;
}

test("matches are marked in the list and in the file, even far into one long line", async () => {
  const { page, search, shows, texts } = await opened({
    long: `${"filler ".repeat(200_000)}a Needle here`,
    binary: "\0needle",
  });
  await search("needle");
  await shows("#search-status", "2 matching lines in 2 files.");
  expect(await texts("#results mark")).toEqual(["Needle"]);
  expect(await texts("#results .note")).toContain("binary");
  await page.click(".hit");
  await shows("#content mark", /^Needle$/);
  const [mark, pane] = [
    await page.locator("#content mark").boundingBox(),
    await page.locator("#content").boundingBox(),
  ];
  expect(mark.y > pane.y && mark.y < pane.y + pane.height).toBe(true);
});

test("a search can be confined to a folder", async () => {
  const { page, row, search, shows } = await opened({ "a/x": "word\n", "ab/x": "word\n" });
  await page.click("#files-tab");
  await row("a").click();
  await search("word");
  await shows("#search-status", "in 2 files");
  await page.check("#in-folder");
  await search("word");
  await shows("#search-status", "in 1 file.");
});

test("beyond the lines that are listed, all are counted and every file is named", async () => {
  const { page, search, shows } = await opened({ a: "word\n".repeat(12_000), b: "a word\n".repeat(11_000) });
  await search("word");
  await shows("#search-status", "23,000 matching lines in 2 files. Listed: every file, and 10,000 lines.");
  await page.press("#results", "End");
  await shows("#results .current", /1[12],000 lines/);
});

test("a bad pattern is explained, and one that never ends can be cancelled", async () => {
  const { page, search, shows } = await opened({ a: `${"a".repeat(80)}!\n` });
  await page.check("#regex");
  await search("(a");
  await shows("#search-status", /Cannot search: .*\(/);
  await search("^(a+)+\\1$");
  await shows("#search-status", "may backtrack without end");
  await page.keyboard.press("Escape");
  await shows("#search-status", "Cancelled");
  await search("a!");
  await shows("#search-status", "1 matching line");
});

test("lines are listed unmarked if only marking them never ends", async () => {
  const { page, search, shows } = await opened({ a: `${"a".repeat(80)}! ab\n` });
  await page.check("#regex");
  await search("(a+)+b");
  await shows("#search-status", "1 matching line");
  await shows("#notices", "Matches are not marked");
  await shows(".hit", "aaaa");
});

test.for([
  { width: 640, height: 360 },
  { width: 360, height: 640 },
])("in a window of $width by $height, matches keep their room and the page scrolls", async (viewport) => {
  const box = packed({ a: "word\n".repeat(500) });
  box.write("empty.hcza", "");
  const { page, open, search, shows } = await viewer(box, { viewport });
  await open();
  await shows("#tree", "a");
  await open("empty.hcza");
  await shows("#notices", "Cannot open");
  await search("word");
  await shows("#search-status", "500 matching lines");
  const { height } = await page.locator("#results").boundingBox();
  expect(height).toBeGreaterThanOrEqual(140);
  expect(height).toBeLessThan(viewport.height);
  await page.mouse.move(5, 5);
  await page.mouse.wheel(0, 2000);
  await page.waitForFunction(
    () => document.querySelector("#content").getBoundingClientRect().bottom <= innerHeight + 1,
  );
});

test("a file with no line listed leads to its first match", async () => {
  const late = `${"other\n".repeat(35_000)}word\n`;
  const { page, search, shows } = await opened({ a: "word\n".repeat(10_000), b: late });
  await search("word");
  await shows("#search-status", "Open a file for the rest.");
  await page.press("#results", "End");
  await shows("#results .current", "b1 line");
  await page.press("#results", "Enter");
  await shows(".pager", "Page 4");
  await shows(".found mark", "word");
});

test("a match too far into its line for an excerpt is remarked on", async () => {
  const { page, search, shows } = await opened({ long: `${"filler ".repeat(800_000)}needle` });
  await search("needle");
  await shows(".hit", "too long to show its match");
  await page.click(".hit");
  await shows(".pager", "Page 9");
  await shows(".remark", "Try the next pages");
});

test("binary matches are not promised on opening the file", async () => {
  const { search, shows } = await opened({ text: "needle", binary: "\0needle" });
  await search("needle");
  await shows("#search-status", /^2 matching lines in 2 files\. Matches in binary data are not listed\.$/);
});
