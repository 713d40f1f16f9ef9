// The public API without Node. All that is exported here keeps working in every later release.

export * from "./api/common";
export {
  type CompressStream,
  compress,
  createCompressStream,
  createDecompressStream,
  decompress,
} from "./api/web/data";
