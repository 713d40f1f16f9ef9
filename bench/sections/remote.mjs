import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { launchChromium } from "../../scripts/chromium.mjs";
import { startNginx } from "../../scripts/nginx.mjs";
import { atMost, roundedUp, table, whole } from "../figures.mjs";
import { median, ourPrinter, quoted, shell } from "../measure.mjs";
import { folderNamed, packingOf } from "../packed.mjs";
import { seededRandom } from "../synthetic.mjs";
import { inScratch } from "../workspace.mjs";

export const tools = ["nginx", "chromium", "apt-get"];

const DRAWN_COUNT = 50;
const HARD_COUNT = 5;
const VIEWER_ROUNDS = 5;
const VIEWER = new URL("../../dist/viewer.html", import.meta.url).href;

/** The public API does not tell a member's bases. */
async function filesOf(archive) {
  const outfile = inScratch("layout.mjs");
  const entry = new URL("../../test/support/layout.ts", import.meta.url).pathname;
  buildSync({ entryPoints: [entry], bundle: true, platform: "node", format: "esm", outfile });
  const { index } = (await import(outfile)).layoutOf(readFileSync(archive));
  return index.entries().filter(({ type }) => type === "file");
}

function chooseMembers(files) {
  const random = seededRandom(1);
  const baseCount = ({ base }) => (base ? 1 + baseCount(base) : 0);
  const most = (figureOf) =>
    files.toSorted((first, second) => figureOf(second.content) - figureOf(first.content)).slice(0, HARD_COUNT);
  return {
    "drawn at random": Array.from({ length: DRAWN_COUNT }, () => files[random(files.length)]),
    "the largest": most(({ storedSize }) => storedSize),
    "with the most bases": most(baseCount),
  };
}

async function fetchMember({ requests }, link, folder, { path }) {
  shell(`${ourPrinter(link, path)} | cmp - ${quoted(join(folder, path))}`);
  const made = await requests();
  return { count: made.length, bytes: made.reduce((sum, { bytes }) => sum + bytes, 0) };
}

async function secondsToTree(choose) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.goto(VIEWER);
    const start = performance.now();
    await choose(page);
    await page.waitForFunction(() => document.querySelector("[role=treeitem]") !== null);
    return (performance.now() - start) / 1000;
  } finally {
    await browser.close();
  }
}

async function timeViewer(archive, link) {
  const ways = {
    "a file": (page) => page.setInputFiles("input[type=file]", archive),
    "a URL": (page) => page.fill("input[type=url]", link).then(() => page.keyboard.press("Enter")),
  };
  const medians = {};
  for (const [way, choose] of Object.entries(ways)) {
    const times = [];
    for (let round = 0; round < VIEWER_ROUNDS; round++) times.push(await secondsToTree(choose));
    medians[way] = median(times);
  }
  return medians;
}

export async function run() {
  const { path, bytes: archiveBytes } = packingOf("linux");
  const nginx = await startNginx(dirname(path));
  const link = nginx.url + path.slice(dirname(path).length);
  const [twoPlaces, groups] = [roundedUp(2), {}];
  let viewer;
  try {
    for (const [name, members] of Object.entries(chooseMembers(await filesOf(path)))) {
      groups[name] = [];
      for (const member of members) groups[name].push(await fetchMember(nginx, link, folderNamed("linux"), member));
    }
    viewer = await timeViewer(path, link);
  } finally {
    await nginx.stop();
  }
  const spread = (fetches, key) =>
    [median, (values) => Math.max(...values)].map((pick) => pick(fetches.map((each) => each[key])));
  const all = Object.values(groups).flat();
  return {
    text: table([
      ["One member", "requests: median", "most", "bytes: median", "most"],
      ...Object.entries(groups).map(([name, fetches]) => [
        name,
        ...spread(fetches, "count"),
        ...spread(fetches, "bytes").map(whole),
      ]),
    ]),
    targets: [
      atMost("Requests for one member of linux, most", spread(all, "count")[1], 8, whole),
      atMost(
        "Percent of the archive fetched for one, most",
        (100 * spread(all, "bytes")[1]) / archiveBytes,
        3,
        twoPlaces,
      ),
      ...Object.entries(viewer).map(([way, seconds]) =>
        atMost(`Seconds until the viewer shows its tree, from ${way}`, seconds, 2, twoPlaces),
      ),
    ],
  };
}
