import { createRequire } from "node:module";
import { atLeast, atMost, fixed, roundedDown, roundedUp, table, whole } from "../figures.mjs";
import { median } from "../measure.mjs";
import { RECORD_KINDS, recordsOf } from "../real-records.mjs";
import { deflatePeers, hasZstdDictionaries, zstdPeers } from "../record-peers.mjs";

export const tools = ["zstd"];

const { Codebook, compress, decompress } = createRequire(import.meta.url)("../../dist/index.js");
const ROUNDS = 5;
const ROUND_MILLISECONDS = 150;
/** `zstd -19` takes milliseconds a record to load its dictionary. */
const MOST_RECORDS = 400;

function meanLength(buffers) {
  return buffers.reduce((sum, { length }) => sum + length, 0) / buffers.length;
}

function spreadSample(items, count) {
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)]);
}

/** For a fixed time, as the contenders' speeds are orders of magnitude apart. */
function callsASecond(work, inputs) {
  const start = performance.now();
  let calls = 0;
  while (performance.now() - start < ROUND_MILLISECONDS) work(inputs[calls++ % inputs.length]);
  return (1000 * calls) / (performance.now() - start);
}

function ourContender(samples) {
  const codebook = Codebook.build(samples);
  return {
    name: "archiver",
    sharedBytes: codebook.toBytes().length,
    pack: (record) => compress(record, { codebook }),
    unpack: (packed) => decompress(packed, { codebook }),
  };
}

function raceOn(records, contenders) {
  const outputs = contenders.map(({ name, pack, unpack }) => {
    const packed = records.map((record) => pack(record));
    if (records.some((record, index) => !record.equals(unpack(packed[index]))))
      throw new Error(`${name} changed a record`);
    return packed;
  });
  const rounds = Array.from({ length: ROUNDS }, () =>
    contenders.map(({ pack, unpack }, index) => ({
      packRate: callsASecond(pack, records),
      unpackRate: callsASecond(unpack, outputs[index]),
    })),
  );
  return contenders.map(({ name, sharedBytes }, index) => ({
    name,
    sharedBytes,
    bytes: meanLength(outputs[index]),
    packRate: median(rounds.map((round) => round[index].packRate)),
    unpackRate: median(rounds.map((round) => round[index].unpackRate)),
  }));
}

function measureKind(kind) {
  const { samples, records: unseen } = recordsOf(kind);
  const records = spreadSample(unseen, Math.min(MOST_RECORDS, unseen.length));
  const zstd = hasZstdDictionaries()
    ? zstdPeers(samples, ({ pack }) => meanLength(records.map((record) => pack(record))))
    : [];
  const results = raceOn(records, [ourContender(samples), ...deflatePeers(samples), ...zstd]);
  return { kind, sampleCount: samples.length, recordBytes: meanLength(records), results };
}

/** Each of our figures over the best that any setting of the peer reaches. */
function overBest(peer, { results }) {
  const [ours] = results;
  const theirs = results.filter(({ name }) => name.includes(peer));
  const over = (figure, best) => ours[figure] / best(...theirs.map((result) => result[figure]));
  return {
    size: over("bytes", Math.min),
    packRate: over("packRate", Math.max),
    unpackRate: over("unpackRate", Math.max),
  };
}

function summaryTable(kinds, peers) {
  const cells = ({ size, packRate, unpackRate }) => [roundedUp(2)(size), ...[packRate, unpackRate].map(roundedDown(2))];
  return table([
    [
      "Records",
      "bytes each",
      "learnt from",
      ...peers.flatMap((peer) => [`over ${peer}: size`, "compressed a second", "restored a second"]),
    ],
    ...kinds.map((kind) => [
      kind.kind,
      whole(kind.recordBytes),
      whole(kind.sampleCount),
      ...peers.flatMap((peer) => cells(overBest(peer, kind))),
    ]),
  ]);
}

function detailTable(kinds) {
  return table([
    ["Records", "by", "codebook or dictionary", "bytes each", "compressed a second", "restored a second"],
    ...kinds.flatMap(({ kind, results }) =>
      results.map(({ name, sharedBytes, bytes, packRate, unpackRate }, index) => [
        index === 0 ? kind : "",
        name,
        whole(sharedBytes),
        fixed(bytes, 1),
        whole(packRate),
        whole(unpackRate),
      ]),
    ),
  ]);
}

export function run() {
  const kinds = RECORD_KINDS.map(measureKind);
  const peers = hasZstdDictionaries() ? ["zstd", "deflate"] : ["deflate"];
  const notes = peers.includes("zstd")
    ? []
    : [`zstd is left out, as Node ${process.versions.node} has no zstd dictionaries.`];
  const worst = (figure, pick) => pick(...kinds.map((kind) => overBest("deflate", kind)[figure]));
  return {
    text: [summaryTable(kinds, peers), detailTable(kinds), ...notes].join("\n\n"),
    targets: [
      atMost("Record size over the smaller deflate's, worst kind", worst("size", Math.max), 1),
      atLeast("Records compressed a second, over the faster deflate, worst kind", worst("packRate", Math.min), 1),
      atLeast("Records restored a second, over the faster inflate, worst kind", worst("unpackRate", Math.min), 1),
    ],
  };
}
