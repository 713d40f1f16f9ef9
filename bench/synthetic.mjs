// Seeded test data, so that every run sees the same bytes.
import { closeSync, mkdirSync, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";

/** Returns a function that gives whole numbers below its argument. */
export function seededRandom(seed) {
  let state = seed;
  return (limit) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) % limit;
  };
}

export function randomBytes(length, seed) {
  const random = seededRandom(seed);
  return Buffer.alloc(length).map(() => random(256));
}

/** Writes pieces from `nextPiece` until the file has `size` bytes. */
export function writeUntil(path, size, nextPiece) {
  const fd = openSync(path, "w");
  for (let written = 0; written < size; )
    written += writeSync(fd, Buffer.from(nextPiece()).subarray(0, size - written));
  closeSync(fd);
}

/** A header of noise, then one piece of noise over and over: what a sampled tone is to a compressor. */
export function repeatedNoise(period, times, seed = 1) {
  return Buffer.concat([randomBytes(1000, seed + 99), Buffer.alloc(period * times, randomBytes(period, seed))]);
}

export function linesOf(count, makeLine) {
  return Array.from({ length: count }, (_, index) => `${makeLine(index)}\n`).join("");
}

/** JSON records of about 300 bytes, like an order service's events. */
export function jsonRecords(count, seed) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[Math.min(random(choices.length), random(choices.length))];
  const hex = (length) => Array.from({ length }, () => random(16).toString(16)).join("");
  return Array.from({ length: count }, () =>
    JSON.stringify({
      id: [8, 4, 4, 4, 12].map(hex).join("-"),
      type: pick(["order.created", "order.paid", "order.shipped", "order.cancelled", "refund.requested"]),
      createdAt: new Date(1.7e12 + random(2 ** 31) * 10).toISOString(),
      customer: {
        number: random(50_000),
        tier: pick(["basic", "plus", "business"]),
        country: pick(["US", "DE", "GB", "FR", "JP", "BR"]),
      },
      items: Array.from({ length: 1 + random(3) }, () => ({
        sku: `${pick(["BOOK", "LAMP", "CHAIR", "CABLE", "TENT"])}-${random(900) + 100}`,
        quantity: pick([1, 1, 2, 3, 10]),
        price: (random(20_000) + 99) / 100,
      })),
      channel: pick(["web", "mobile", "partner"]),
      gift: random(10) === 0,
    }),
  );
}

export function accessLog(lineCount, seed) {
  const random = seededRandom(seed);
  const skewed = (limit) => random(random(limit) + 1);
  const pages = ["/", "/login", "/api/v1/orders", "/api/v1/items", "/static/app.js", "/search", "/help/returns"];
  const agents = [
    "Mozilla/5.0 (X11; Linux x86_64) Firefox/128.0",
    "curl/8.5.0",
    "Mozilla/5.0 (iPhone) Safari/604.1",
    "health-check/1.2",
  ];
  return linesOf(lineCount, (index) => {
    const time = new Date(1.7e12 + seed * 3.6e6 + index * 900 + random(900)).toISOString();
    const request = `${skewed(6) ? "GET" : "POST"} ${pages[skewed(pages.length)]}${random(3) ? "" : `?id=${random(100_000)}`} HTTP/1.1`;
    return `192.0.2.${skewed(250)} - [${time}] "${request}" ${[200, 304, 404, 500][skewed(skewed(4) + 1)]} ${skewed(40_000)} "${agents[skewed(4)]}"`;
  });
}

/** A thousand files to a subfolder. */
export function writeFolder(folder, contents) {
  contents.forEach((content, index) => {
    const subfolder = join(folder, String(Math.floor(index / 1000)));
    if (index % 1000 === 0) mkdirSync(subfolder, { recursive: true });
    writeFileSync(join(subfolder, `${index}.txt`), content);
  });
}
