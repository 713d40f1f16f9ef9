import fs from "node:fs";
import { expect, test } from "vitest";
import { craftedArchive } from "../../support/crafted-archive";
import { prose, ROOT, randomBytes } from "../../support/data";
import { sandbox } from "../../support/sandbox";
import { serveFolder } from "../../support/servers";
import { packed, viewer } from "./viewer";

test("the tree works by keyboard alone", async () => {
  const { page, open, shows, texts } = await viewer(
    packed({ "src/a.txt": "first\n", "src/b.txt": "second\n", zoo: "third" }),
  );
  await open();
  await shows("#tree", "zoo");
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("ArrowRight", "ArrowRight", "ArrowDown", "Enter");
  await shows("#content", "second");
  const current = page.locator(`#${await page.getAttribute("#tree", "aria-activedescendant")}`);
  expect(await current.evaluate((row) => [row.ariaLevel, row.ariaPosInSet, row.ariaSelected])).toEqual([
    "2",
    "2",
    "true",
  ]);
  await press("ArrowLeft", "ArrowLeft");
  expect(await texts("#tree .name")).toEqual(["src", "zoo"]);
  await press("z", "Enter");
  await shows("#content", "third");
  await press("/", "f", "i", "Enter");
  await shows("#search-status", "1 matching line in 1 file.");
});

test("of a long folder only the rows in view are made, and a narrow page does not overflow", async () => {
  const box = sandbox();
  const members = Array.from({ length: 20_000 }, (_, index) => ({
    path: `${"long ".repeat(30)}${index}`,
    type: "directory",
  }));
  box.write("x.hcza", craftedArchive(2, members));
  const { page, open, shows } = await viewer(box, { viewport: { width: 340, height: 640 } });
  await open();
  await shows("#tree", "long 0");
  await page.keyboard.press("End");
  await page.keyboard.press("Enter");
  await shows("#crumbs", "long 19999");
  expect(await page.getByRole("treeitem").count()).toBeLessThan(50);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
});

test("the picture's areas follow the chosen measure, and a tile leads to its file", async () => {
  const { page, open, shows } = await viewer(packed({ noise: randomBytes(50_000), zeros: Buffer.alloc(150_000) }));
  await open();
  const share = async (name) => {
    const tile = await page.locator(`.tile[title^=${name}]`).boundingBox();
    const map = await page.locator(".treemap").boundingBox();
    return (tile.width * tile.height) / (map.width * map.height);
  };
  expect(await share("noise")).toBeCloseTo(0.25, 1);
  await page.selectOption("#measure", "stored");
  expect(await share("noise")).toBeCloseTo(1, 1);
  await page.click(".tile[title^=noise]");
  await shows("#content", "This file is not text. These are its first 4,096 bytes");
});

test("names and contents are only text or raster images", async () => {
  const markup = '<svg xmlns="http://www.w3.org/2000/svg" onload="document.title=1"><text>hi</text></svg>';
  const files = {
    "<img src=x>": "a\x1b\u202eb\n",
    "evil\u202egnp.txt": "",
    "a.png": markup,
    "b.txt": fs.readFileSync(`${ROOT}/docs/viewer.png`),
  };
  const { page, open, shows, row } = await viewer(packed(files));
  await open();
  await row("<img src=x>").click();
  await shows("#content", "a\\x1b\\u202eb");
  await row("evil\\u202egnp.txt").click();
  await shows("#content", "This file is empty.");
  await row("a.png").click();
  await shows("#content", markup);
  expect(await page.locator("img, svg").count()).toBe(0);
  await row("b.txt").click();
  await page.waitForFunction(() => document.querySelector("img")?.naturalWidth > 0);
});

test("the page's policy refuses any other script", async () => {
  const { page } = await viewer(sandbox());
  await page.evaluate(() =>
    document.body.append(Object.assign(document.createElement("script"), { text: "document.title = 'ran'" })),
  );
  expect(await page.title()).toBe("Archive viewer");
});

test("a long file is read page by page", async () => {
  const { page, open, shows, row } = await viewer(
    packed({ log: Array.from({ length: 25_000 }, (_, index) => `entry ${index + 1}\n`).join("") }),
  );
  await open();
  await row("log").click();
  await page.getByText("Next page").click();
  await shows(".pager", "Page 2: from line 10,001 to line 20,000");
  expect(await page.locator(".line").first().textContent()).toBe("entry 10001");
});

test("a member whose name is taken does not show the other's content", async () => {
  const box = sandbox();
  box.write(
    "x.hcza",
    craftedArchive(
      2,
      ["one", "two"].map((text) => ({ path: "same", text: Buffer.from(text) })),
    ),
  );
  const { open, shows, row } = await viewer(box);
  await open();
  await row("same").click();
  await shows("#content", "one");
  await shows("#notices", "an earlier member has the same name");
});

test("another snapshot keeps the place, and is the one searched", async () => {
  const box = packed({ note: "old words\n" });
  box.ok("echo newer text > in/note; archiver --pack in -o x.hcza --update");
  const { page, open, shows, row, search } = await viewer(box);
  await open();
  await row("note").click();
  await shows("#content", "newer text");
  await page.selectOption("#snapshot", "1");
  await shows("#content", "old words");
  await search("old");
  await shows("#search-status", "1 matching line");
});

test("a URL opens, and its secrets leave the page", async () => {
  const box = packed({ note: "from afar\n" });
  const { url } = await serveFolder(box.path("."));
  const { page, shows, row } = await viewer(box);
  const enter = async (name) => {
    await page.fill("input[type=url]", new URL(`${name}?token=secret`, url).href);
    await page.keyboard.press("Enter");
  };
  await enter("missing.hcza");
  await shows("#notices", /Cannot open missing\.hcza: .*404/);
  expect(await page.innerText("body")).not.toContain("secret");
  expect(await page.innerText("#notices")).not.toMatch(/http:|missing.*missing/);
  await enter("x.hcza");
  await row("note").click();
  await shows("#content", "from afar");
  expect((await page.innerText("body")) + (await page.title()) + (await page.inputValue("#url"))).not.toContain(
    "secret",
  );
});

test("a dropped file that is no archive is refused, and the open one stays", async () => {
  const { page, open, shows, row } = await viewer(packed({ note: "still here\n" }));
  await open();
  await shows("#tree", "note");
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(["plain words ".repeat(20)], "letter.txt"));
    document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
  });
  await shows("#notices", /Cannot open letter\.txt: .*is not a.* archive/);
  await row("note").click();
  await shows("#content", "still here");
});

test("a repair is told", async () => {
  const box = packed({ note: prose(20_000) });
  const archive = fs.readFileSync(box.path("x.hcza"));
  archive[archive.length >> 1] ^= 1;
  box.write("x.hcza", archive);
  const { open, shows, row } = await viewer(box);
  await open();
  await row("note").click();
  await shows("#content", String(prose(20_000)).slice(0, 12));
  await shows("#notices", /Warning: .*(repair|parity)/);
});

test("a file is not saved from another archive that has taken the URL", async () => {
  const box = packed({ note: "the first\n" });
  const { url } = await serveFolder(box.path("."));
  const { page, shows, row } = await viewer(box);
  await page.fill("input[type=url]", `${url}/x.hcza`);
  await page.keyboard.press("Enter");
  await row("note").click();
  await shows("#content", "the first");
  box.ok("mkdir other; echo 'a second one' > other/note; archiver -qf --pack other -o x.hcza");
  await page.getByRole("button", { name: "Save file" }).click();
  await shows("#notices", "Cannot save note: the archive has been replaced");
});

test("a snapshot is picked from a URL's archive that has grown, but not from another in its place", async () => {
  const box = packed({ note: "one\n" });
  const update = (text) => box.ok(`echo ${text} > in/note; archiver --pack in -o x.hcza --update`);
  update("the second");
  const { url } = await serveFolder(box.path("."));
  const { page, shows, row } = await viewer(box);
  await page.fill("input[type=url]", `${url}/x.hcza`);
  await page.keyboard.press("Enter");
  await row("note").click();
  update("and a third");
  await page.selectOption("#snapshot", "1");
  await shows("#content", "one");
  box.ok("rm x.hcza");
  for (const text of ["another archive", "with", "as many snapshots"]) update(text);
  await page.selectOption("#snapshot", "2");
  await shows("#notices", "the archive has been replaced");
  expect(await page.inputValue("#snapshot")).toBe("1");
});

test("another snapshot repeats the search, and tells of a file that it lacks", async () => {
  const box = packed({ note: "word\n" });
  box.ok("echo word > in/later; archiver --pack in -o x.hcza --update");
  const { page, open, shows, row, search } = await viewer(box);
  await open();
  await row("later").click();
  await search("word");
  await shows("#search-status", "in 2 files");
  await page.selectOption("#snapshot", "1");
  await shows("#search-status", "in 1 file.");
  await shows("#notices", "later is not in snapshot 1.");
});

test("notices stay until another archive has opened", async () => {
  const box = packed({ note: "a" });
  box.ok("touch first.hcza second.hcza");
  const { open, shows } = await viewer(box);
  await open("first.hcza");
  await shows("#notices", "first.hcza");
  await open("second.hcza");
  await shows("#notices", /second\.hcza.*first\.hcza/);
  await open();
  await shows("#notices", /^$/);
});

test("a tile keeps the focus through a resize, and the search key works on a checkbox", async () => {
  const { page, open } = await viewer(packed({ note: "words" }));
  await open();
  await page.click("#search-tab");
  await page.press("#regex", "/");
  expect(await page.locator("#pattern:focus").count()).toBe(1);
  await page.focus(".tile");
  await page.setViewportSize({ width: 900, height: 600 });
  await page.waitForFunction(() => document.querySelector<HTMLElement>(".tile:focus")?.offsetWidth < 600);
});
