// The public API without Node. All that is exported here keeps working in every later release.

export type { ArchiveSource } from "./api/archive-source";
export {
  type ArchiveSearchOptions,
  type ArchiveSearchReport,
  type AsyncArchive,
  type AsyncArchiveEntry,
  type AsyncArchiveOptions,
  openArchiveAsync,
} from "./api/async-archive";
export { Codebook } from "./api/codebook";
export type { CompressOptions, DecompressOptions } from "./api/converters";
export {
  type CompressStream,
  compress,
  createCompressStream,
  createDecompressStream,
  decompress,
} from "./api/web/data";
export type { Snapshot } from "./archive/snapshot-list";
export type { Method } from "./codecs/method";
export { ArchiverError, type ErrorCode } from "./core/errors";
export type { Progress, Warning } from "./core/notices";
export type { ByteSource } from "./ranges/range-reader";
