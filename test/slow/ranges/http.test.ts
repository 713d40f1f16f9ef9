// Servers that misbehave. Retries really wait, so this is slow.

import { inspect } from "node:util";
import { expect, test, vi } from "vitest";
import { decompressFiles, listFiles, listSnapshots, openArchiveAsync, packDirectory } from "../../../src";
import { randomBytes, same } from "../../support/data";
import { serveWithFaults } from "../../support/servers";
import { TEXTS, volumeOf } from "../../support/volume";

const NOISE = randomBytes(400_000, 1);
const volume = volumeOf({ ...TEXTS, "/dir/noise": NOISE });
await packDirectory("/dir", { fs: volume.fs, output: "/x.hcza" });
const ARCHIVE = volume.fs.readFileSync("/x.hcza");

const readNoise = async (url, options = {}) => (await openArchiveAsync(url, options)).read("noise");
const ignoreRange = (answer) =>
  Object.assign(answer, { status: 200, body: ARCHIVE, headers: { etag: answer.headers.etag } });

function sendPart(answer, start, end) {
  answer.body = ARCHIVE.subarray(start, end);
  answer.headers["content-range"] = `bytes ${start}-${start + answer.body.length - 1}/${ARCHIVE.length}`;
}

test.each(
  Object.entries({
    "ignores ranges": ignoreRange,
    "ignores ranges from the second request on": (answer, number) => number > 1 && ignoreRange(answer),
    "ignores ranges, and cuts the first download": (answer, number) =>
      Object.assign(ignoreRange(answer), number === 1 && { cutAfter: 99_999 }),
    "cuts the first answer before its body": (answer, number) => number === 1 && Object.assign(answer, { cutAfter: 0 }),
    "sends shorter ranges": (answer) => sendPart(answer, answer.start, answer.start + 9000),
    "sends wider ranges": (answer) => sendPart(answer, Math.max(0, answer.start - 777), ARCHIVE.length),
    "tells the length only to HEAD": ({ headers }) =>
      headers["content-range"] &&
      Object.assign(headers, { "content-range": headers["content-range"].replace(/\d+$/, "*") }),
    "sends ranges as 200": (answer) => Object.assign(answer, { status: 200 }),
    "has no validators": (answer) => delete answer.headers.etag,
    "is mirrors that agree on the tag but not the time": ({ headers }, number) =>
      Object.assign(headers, { "last-modified": new Date(1e6 * number).toUTCString() }),
    ...Object.fromEntries(
      [408, 429, 500, 502, 503, 504].map((status) => [
        `answers ${status} every other time`,
        (answer, number) => number % 2 && Object.assign(answer, { status }),
      ]),
    ),
  }),
)("a server that %s is read, by the reader and by a job", async (_name, fault) => {
  same(await readNoise((await serveWithFaults(ARCHIVE, fault)).url), NOISE);
  const { fs } = volumeOf({});
  const { totals } = await decompressFiles(new URL((await serveWithFaults(ARCHIVE, fault)).url), {
    fs,
    output: "/out",
  });
  expect(totals).toMatchObject({ files: 3, failed: 0 });
  same(fs.readFileSync("/out/noise"), NOISE);
});

test("a server that ignores ranges is asked once, and warned of", async () => {
  const { url, requests } = await serveWithFaults(ARCHIVE, ignoreRange);
  const archive = await openArchiveAsync(url);
  await archive.read("noise");
  expect([requests.length, archive.warnings]).toMatchObject([1, [{ code: "RANGES_IGNORED", path: url }]]);
  expect((await listFiles(new URL(url))).warnings).toMatchObject([{ code: "RANGES_IGNORED" }]);
});

test("a cut answer is taken up where it stopped, however often", async () => {
  const { url, requests } = await serveWithFaults(
    ARCHIVE,
    (answer) => answer.body.length > 30_000 && Object.assign(answer, { cutAfter: 30_000 }),
  );
  same(await readNoise(url), NOISE);
  expect(requests.length).toBeGreaterThan(10);
  expect(new Set(requests.map(({ start }) => start)).size).toBe(requests.length);
});

test.each([
  ["answers 404", { status: 404 }, "NOT_FOUND", "404, not found", 1],
  ["answers 403", { status: 403 }, "IO", "403; check the URL's credentials", 1],
  ["answers 501", { status: 501 }, "IO", "501; check the URL", 1],
  ["answers 503 for good", { status: 503 }, "IO", "503, 5 times in a row", 5],
  ["asks for an hour's wait", { status: 429, headers: { "retry-after": "3600" } }, "IO", "a wait of 3600 seconds", 1],
  [
    "asks for a wait by its own clock",
    { status: 503, headers: { date: new Date(1e4).toUTCString(), "retry-after": new Date(1e5).toUTCString() } },
    "IO",
    "a wait of 90 seconds",
    1,
  ],
  ["cuts every answer", { cutAfter: 1 }, "IO", "failed or was cut", 5],
  ["sends another range", { headers: { "content-range": "bytes 5-16388/99999" } }, "IO", "is not the range", 1],
  ["sends a range past the end", { headers: { "content-range": "bytes 0-16383/100" } }, "IO", "is not the range", 1],
  ["sends an empty range", { body: Buffer.alloc(0) }, "IO", "less than was asked for", 5],
  ["encodes the range", { headers: { "content-encoding": "x-unknown" } }, "IO", "compressed for transport", 1],
  [
    "sends several parts",
    { headers: { "content-type": "multipart/byteranges; boundary=b" } },
    "IO",
    "several parts",
    1,
  ],
  ["redirects in a circle", { status: 302, headers: { location: "/x.hcza?key=secret" } }, "IO", "in a circle", 21],
  [
    "sends a page to log in on",
    { status: 200, headers: {}, body: Buffer.from("<html>Log in</html>") },
    "UNKNOWN_FORMAT",
    "is not a .hcza",
    1,
  ],
  ["has an empty file", { status: 416, headers: { "content-range": "bytes */0" } }, "DAMAGED", "ends too early", 1],
])("a server that %s gives an error without the URL's secrets", async (_name, change, code, text, requestCount) => {
  const { url, requests } = await serveWithFaults(ARCHIVE, (answer) => Object.assign(answer, change));
  const error = await readNoise(`${url.replace("//", "//user:secret@")}?key=secret#secret`).catch((error) => error);
  expect(error).toMatchObject({ name: "ArchiverError", code, path: url, message: expect.stringContaining(text) });
  expect(inspect(error, { depth: 9 })).not.toContain("secret");
  expect(requests).toHaveLength(requestCount);
});

test("Retry-After is waited for", async () => {
  const times = [];
  const { url } = await serveWithFaults(
    ARCHIVE,
    (answer) => times.push(Date.now()) === 1 && Object.assign(answer, { status: 429, headers: { "retry-after": "1" } }),
  );
  await openArchiveAsync(url);
  expect(times[1] - times[0]).toBeGreaterThan(990);
});

test.each([
  ["its tag", { etag: '"first"' }, { headers: { etag: '"second"' } }],
  [
    "its time",
    { "last-modified": new Date(0).toUTCString() },
    { headers: { "last-modified": new Date(5000).toUTCString() } },
  ],
  ["its length", {}, { bytes: Buffer.concat([ARCHIVE, Buffer.alloc(4)]) }],
  ["a range that is no longer there", {}, { bytes: ARCHIVE.subarray(0, 100) }],
])("a replaced file is noticed by %s", async (_name, headers, change) => {
  const { url, file } = await serveWithFaults(ARCHIVE);
  file.headers = headers;
  const archive = await openArchiveAsync(url);
  Object.assign(file, change);
  await expect(archive.read("noise")).rejects.toMatchObject({ code: "SOURCE_CHANGED", path: `${url}/noise` });
});

test("credentials go in a header, and not to the origin that a redirect names", async () => {
  const target = await serveWithFaults(ARCHIVE);
  const front = await serveWithFaults(ARCHIVE, (answer) =>
    Object.assign(answer, { status: 307, headers: { location: target.url } }),
  );
  same(
    await readNoise(`${front.url.replace("//", "//us%40er:p%C3%A9:w@")}?key=1`, { headers: { "x-own": "yes" } }),
    NOISE,
  );
  const authorization = `Basic ${Buffer.from("us@er:pé:w").toString("base64")}`;
  for (const request of front.requests)
    expect(request).toMatchObject({ authorization, url: "/x.hcza?key=1", "x-own": "yes" });
  expect(target.requests.map((request) => request.authorization)).toEqual(front.requests.map(() => undefined));
});

test.each([
  ["is silent", { hangs: true }],
  ["is being waited for", { status: 503, headers: { "retry-after": "60" } }],
])("a signal stops the reader and a job while the server %s", async (_name, change) => {
  const { url } = await serveWithFaults(ARCHIVE, (answer) => Object.assign(answer, change));
  await expect(openArchiveAsync(url, { signal: AbortSignal.timeout(200) })).rejects.toMatchObject({ code: "ABORTED" });
  await expect(listFiles(new URL(url), { signal: AbortSignal.timeout(200) })).rejects.toMatchObject({
    code: "ABORTED",
  });
});

test("a silent server is asked again", async () => {
  const { url, requests } = await serveWithFaults(ARCHIVE, (answer, number) =>
    Object.assign(answer, { hangs: number === 1 }),
  );
  const realTimeout = setTimeout;
  const timers = vi
    .spyOn(globalThis, "setTimeout")
    .mockImplementation((work, ms) => realTimeout(work, ms === 30_000 ? 2000 : ms));
  same(await readNoise(url).finally(() => timers.mockRestore()), NOISE);
  expect(requests.slice(0, 2).map(({ start }) => start)).toEqual([0, 0]);
});

test("a later refusal tells its status, and a removed archive is not a missing member", async () => {
  const change = {};
  const archive = await openArchiveAsync(
    (await serveWithFaults(ARCHIVE, (answer) => Object.assign(answer, change))).url,
  );
  change.status = 403;
  await expect(archive.read("noise")).rejects.toMatchObject({ code: "IO", cause: { status: 403 } });
  change.status = 404;
  await expect(archive.read("noise")).rejects.toMatchObject({ code: "SOURCE_CHANGED" });
});

test("no time is made up for a snapshot", async () => {
  const { snapshots } = await listSnapshots(new URL((await serveWithFaults(ARCHIVE)).url));
  expect(snapshots.map(({ time }) => time)).toEqual([undefined]);
});
