import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { contentsOf, copyOf, corpus } from "../corpora.mjs";
import { atMost, roundedUp, table, whole } from "../figures.mjs";
import { ARCHIVER, race, shell } from "../measure.mjs";
import { linesOf, randomBytes, repeatedNoise, seededRandom } from "../synthetic.mjs";
import { bytesIn, inScratch, sizeOf } from "../workspace.mjs";

export const tools = ["gzip"];

const SIZE = 16e6;
/** Small files are checked for size too: the first so many bytes of each case. */
const SMALL_SIZES = [1, 40, 300, 4000, 60_000];

/** New sentences, in which each pair of characters is followed as in TypeScript's translated messages. */
function translatedText(language) {
  const path = createRequire(import.meta.url).resolve(`typescript/lib/${language}/diagnosticMessages.generated.json`);
  const source = Object.values(JSON.parse(readFileSync(path, "utf8"))).join("\n");
  const followers = new Map();
  for (let index = 2; index < source.length; index++) {
    const pair = source.slice(index - 2, index);
    followers.set(pair, (followers.get(pair) ?? "") + source[index]);
  }
  const random = seededRandom(1);
  const characters = [source[0], source[1]];
  while (characters.length < SIZE / 2.5) {
    const choices = followers.get(characters.at(-2) + characters.at(-1)) ?? source;
    characters.push(choices[random(choices.length)]);
  }
  return characters.join("");
}

function cases() {
  const joined = (name) => Buffer.concat(contentsOf(corpus(name)));
  const base64Lines = (bytes) => bytes.toString("base64").replace(/.{76}/g, "$&\n");
  const random = seededRandom(2);
  return {
    "an executable": () => readFileSync(process.execPath).subarray(0, SIZE),
    "random bytes": () => randomBytes(SIZE, 3),
    "repeated noise": () =>
      Buffer.concat(Array.from({ length: SIZE / 20_000 }, (_, tone) => repeatedNoise(1764 + tone, 10, tone + 1))),
    "UTF-16 text": () => Buffer.from(`\ufeff${joined("sotu")}`, "utf16le"),
    "Chinese text": () => translatedText("zh-cn"),
    "Japanese text": () => translatedText("ja"),
    "base64 of random bytes": () => base64Lines(randomBytes(SIZE, 4)),
    "base64 of text": () => base64Lines(joined("sotu")),
    "one 100 MB line": () => Buffer.alloc(100e6, joined("sotu").toString().replace(/\s+/g, " ")),
    "a run of one letter": () => Buffer.alloc(2 * SIZE, "a"),
    "a run of zero bytes": () => Buffer.alloc(2 * SIZE),
    "unlike text: JavaScript": () => joined("three").subarray(-SIZE / 2),
    "unlike text: JSON": () => joined("cldr"),
    "unlike text: numbers": () =>
      linesOf(SIZE / 24, (index) => [index, random(1000), random(2), random(10_000) / 100, 0].join(",")),
    "unlike text: DNA": () => linesOf(SIZE / 61, () => Array.from({ length: 60 }, () => "ACGT"[random(4)]).join("")),
  };
}

/** How much of what is allowed the output takes: beside gzip, and beside the input. */
function sizeShares(name) {
  const ours = sizeOf(`${name}.hcz`);
  const gzip = Number(shell(`gzip -6 < ${name} | wc -c`));
  return { ours, gzip, ofGzipLimit: ours / (1.05 * gzip + 16), ofGrowthLimit: ours / (1.001 * sizeOf(name) + 32) };
}

export function run() {
  copyOf(corpus("mail"), "mail");
  shell(`${ARCHIVER} -q -R -b mail -o book`);
  const { mail } = race(3, { mail: { before: "rm -rf packed", command: `${ARCHIVER} -q -R -c mail book -o packed` } });
  const mailSecondsPerByte = mail.seconds / bytesIn(corpus("mail"));
  const results = Object.entries(cases()).map(([name, make]) => {
    const bytes = Buffer.from(make());
    const smallNames = SMALL_SIZES.map((size) => `case.${size}`);
    writeFileSync(inScratch("case"), bytes);
    for (const size of SMALL_SIZES) writeFileSync(inScratch(`case.${size}`), bytes.subarray(0, size));
    const { compress, restore } = race(1, {
      compress: { command: `${ARCHIVER} -q -c case book` },
      restore: { command: `${ARCHIVER} -q -d case.hcz book --stdout > case.restored` },
    });
    shell(`cmp case case.restored && ${ARCHIVER} -q -c ${smallNames.join(" ")} book`);
    for (const small of smallNames) shell(`${ARCHIVER} -q -d ${small}.hcz book --stdout | cmp - ${small}`);
    const shares = ["case", ...smallNames].map(sizeShares);
    shell("rm case*");
    const worst = (key) => Math.max(...shares.map((share) => share[key]));
    const slowness = Math.max(compress.seconds, restore.seconds) / bytes.length / mailSecondsPerByte;
    return {
      name,
      size: bytes.length,
      ...shares[0],
      ofGzipLimit: worst("ofGzipLimit"),
      ofGrowthLimit: worst("ofGrowthLimit"),
      slowness,
    };
  });
  const worst = (key) => Math.max(...results.map((result) => result[key]));
  const precise = roundedUp(3);
  const rows = results.map(({ name, size, ours, gzip, ofGzipLimit, slowness }) => [
    name,
    whole(size),
    whole(ours),
    whole(gzip),
    precise(ofGzipLimit),
    roundedUp(2)(slowness),
  ]);
  return {
    text: table([
      ["Case", "bytes", "archiver", "`gzip -6`", "worst share of the gzip limit", "time a byte over mail's"],
      ...rows,
    ]),
    targets: [
      atMost("Bad cases: size over (`gzip -6` plus 5% plus 16 bytes), worst", worst("ofGzipLimit"), 1, precise),
      atMost("Bad cases: size over (input plus 0.1% plus 32 bytes), worst", worst("ofGrowthLimit"), 1, precise),
      atMost("Bad cases: time a byte over mail's, worst", worst("slowness"), 3),
    ],
  };
}
