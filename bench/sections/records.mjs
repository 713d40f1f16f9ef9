import { createRequire } from "node:module";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { atLeast, atMost, fixed, table, whole } from "../figures.mjs";
import { median } from "../measure.mjs";
import { jsonRecords } from "../synthetic.mjs";

export const tools = [];

const ROUNDS = 5;
/** Deflate hashes its dictionary on every call, so a short one is faster and a long one smaller. */
const DICTIONARY_SIZES = [2048, 32_768];

function timed(work) {
  const start = performance.now();
  const result = work();
  return { result, seconds: (performance.now() - start) / 1000 };
}

export function run() {
  const { Codebook, compress, decompress } = createRequire(import.meta.url)("../../dist/index.js");
  const [samples, records] = [jsonRecords(5000, 1), jsonRecords(20_000, 2)].map((texts) =>
    texts.map((text) => Buffer.from(text)),
  );
  const codebook = Codebook.build(samples);
  const contenders = [
    {
      name: "archiver",
      pack: (record) => compress(record, { codebook }),
      unpack: (packed) => decompress(packed, { codebook }),
    },
    ...DICTIONARY_SIZES.map((size) => {
      const dictionary = Buffer.concat(samples).subarray(-size);
      return {
        name: `raw deflate, ${whole(size)}-byte dictionary`,
        pack: (record) => deflateRawSync(record, { dictionary }),
        unpack: (packed) => inflateRawSync(packed, { dictionary }),
      };
    }),
  ].map((contender) => ({ ...contender, packRates: [], unpackRates: [] }));
  const meanLength = (list) => list.reduce((sum, { length }) => sum + length, 0) / list.length;
  for (let round = 0; round < ROUNDS; round++) {
    for (const contender of contenders) {
      const packing = timed(() => records.map(contender.pack));
      const unpacking = timed(() => packing.result.map(contender.unpack));
      if (unpacking.result.some((record, index) => !records[index].equals(record)))
        throw new Error(`${contender.name} changed a record`);
      contender.bytes = meanLength(packing.result);
      contender.packRates.push(records.length / packing.seconds);
      contender.unpackRates.push(records.length / unpacking.seconds);
    }
  }
  const results = contenders.map(({ name, bytes, packRates, unpackRates }) => ({
    name,
    bytes,
    pack: median(packRates),
    unpack: median(unpackRates),
  }));
  const [ours, ...peers] = results;
  const overBestPeer = (key, best) => ours[key] / best(...peers.map((peer) => peer[key]));
  const rows = results.map(({ name, bytes, pack, unpack }) => [name, fixed(bytes, 1), whole(pack), whole(unpack)]);
  return {
    text: table([
      [`Records of ${whole(meanLength(records))} bytes`, "bytes each", "compressed a second", "restored a second"],
      ...rows,
    ]),
    targets: [
      atMost("Record size over the smaller deflate's", overBestPeer("bytes", Math.min), 1),
      atLeast("Records compressed a second, over the faster deflate", overBestPeer("pack", Math.max), 1),
      atLeast("Records restored a second, over the faster inflate", overBestPeer("unpack", Math.max), 1),
    ],
  };
}
