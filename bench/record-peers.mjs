// What Node itself offers for small records. Each peer has a `name`, the `sharedBytes` of its dictionary,
// and `pack` and `unpack` for one record.
import { readFileSync } from "node:fs";
import zlib from "node:zlib";
import { shell } from "./measure.mjs";
import { writeFolder } from "./synthetic.mjs";
import { inScratch } from "./workspace.mjs";

// Both load their dictionary on every call, so a short one is faster and a long one usually smaller.
const DEFLATE_DICTIONARY_SIZES = [2048, 32_768];
const ZSTD_DICTIONARY_SIZES = [4096, 16_384, 49_152, 112_640];
const [QUICK_LEVEL, STRONG_LEVEL] = [3, 19];

export function deflatePeers(samples) {
  return DEFLATE_DICTIONARY_SIZES.map((size) => {
    const dictionary = Buffer.concat(samples).subarray(-size);
    return {
      name: "raw deflate",
      sharedBytes: dictionary.length,
      pack: (record) => zlib.deflateRawSync(record, { dictionary }),
      unpack: (packed) => zlib.inflateRawSync(packed, { dictionary }),
    };
  });
}

/** Some releases have zstd, and ignore its `dictionary` without a word. */
export function hasZstdDictionaries() {
  if (!zlib.zstdCompressSync) return false;
  const dictionary = Buffer.from("A sentence without repeats is only compressed by a dictionary that holds it.");
  return zlib.zstdCompressSync(dictionary, { dictionary }).length < zlib.zstdCompressSync(dictionary).length / 2;
}

function trainedDictionaries(samples) {
  shell("rm -rf samples");
  writeFolder(inScratch("samples"), samples);
  return ZSTD_DICTIONARY_SIZES.map((size) => {
    shell(`zstd -q -f --train --maxdict=${size} -r samples -o dictionary`);
    return readFileSync(inScratch("dictionary"));
  });
}

/** Its frames have none of the optional fields. */
function zstdPeer(level, dictionary) {
  const { ZSTD_c_compressionLevel, ZSTD_c_checksumFlag, ZSTD_c_contentSizeFlag, ZSTD_c_dictIDFlag } = zlib.constants;
  const params = {
    [ZSTD_c_compressionLevel]: level,
    [ZSTD_c_checksumFlag]: 0,
    [ZSTD_c_contentSizeFlag]: 0,
    [ZSTD_c_dictIDFlag]: 0,
  };
  return {
    name: `zstd -${level}`,
    sharedBytes: dictionary.length,
    // Told the size, zstd sets up smaller tables.
    pack: (record) => zlib.zstdCompressSync(record, { dictionary, params, pledgedSrcSize: record.length }),
    unpack: (packed) => zlib.zstdDecompressSync(packed, { dictionary }),
  };
}

/** The quickest setting, and each level with the dictionary that gives the least `bytesBy(peer)`. */
export function zstdPeers(samples, bytesBy) {
  const dictionaries = trainedDictionaries(samples);
  const [quick, strong] = [QUICK_LEVEL, STRONG_LEVEL].map((level) =>
    dictionaries.map((dictionary) => zstdPeer(level, dictionary)),
  );
  const smallest = (peers) => {
    const sizes = peers.map(bytesBy);
    return peers[sizes.indexOf(Math.min(...sizes))];
  };
  return [...new Set([quick[0], smallest(quick), smallest(strong)])];
}
