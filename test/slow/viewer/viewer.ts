// The built viewer in real Chromium, opened from the disk.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished } from "vitest";
import { launchChromium } from "../../../scripts/chromium.mjs";
import { ROOT } from "../../support/data";
import { sandbox } from "../../support/sandbox";

/** Only catches hangs. */
const PATIENCE = 120_000;

/** A sandbox in which these files are packed as `x.hcza`. */
export function packed(files) {
  const box = sandbox(Object.fromEntries(Object.entries(files).map(([name, content]) => [`in/${name}`, content])));
  box.ok("archiver --pack in -o x.hcza");
  return box;
}

/** No test may meet an uncaught error. */
export async function viewer(box, options = {}) {
  const browser = await launchChromium();
  const page = await browser.newPage(options);
  const faults = [];
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  page.setDefaultTimeout(PATIENCE);
  page.on("pageerror", (error) => faults.push(error.message));
  await page.goto(pathToFileURL(join(ROOT, "dist/viewer.html")).href);
  const row = (name) => page.getByRole("treeitem").filter({ has: page.getByText(name, { exact: true }) });
  const texts = (selector) => page.locator(selector).allTextContents();
  return {
    ...{ page, row, texts },
    open: (name = "x.hcza") => page.setInputFiles("input[type=file]", box.path(name)),
    /** Waits until the elements hold this text. */
    shows: (selector, text) =>
      expect.poll(async () => (await texts(selector)).join("\n"), { timeout: PATIENCE }).toMatch(text),
    search: async (pattern) => {
      await page.click("#search-tab");
      await page.fill("#pattern", pattern);
      await page.press("#pattern", "Enter");
    },
    /** Puts the download in the sandbox, and gives its name. */
    save: async () => {
      const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
      await download.saveAs(box.path(download.suggestedFilename()));
      return download.suggestedFilename();
    },
  };
}
