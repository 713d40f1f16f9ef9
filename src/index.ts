// The public API. All that is exported here keeps working in every later release.

export { type Archive, openArchive } from "./api/archive";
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
export type { CompressStream } from "./api/converter-stream";
export type { CompressOptions, DecompressOptions } from "./api/converters";
export {
  compress,
  createCompressStream,
  createDecompressStream,
  decompress,
} from "./api/data";
export type { ArchiveEntry } from "./api/entries";
export type { Snapshot } from "./archive/snapshot-list";
export type { Method } from "./codecs/method";
export { ArchiverError, type ErrorCode } from "./core/errors";
export type {
  FileResult,
  JobOptions,
  OutputReport,
  Progress,
  ReadOptions as VerifyOptions,
  Report,
  Warning,
} from "./engine/types";
export type { FileSystem } from "./files/disk";
export { type BuildOptions, buildCodebook } from "./jobs/build";
export { type CompressFilesOptions, compressFiles } from "./jobs/compress";
export { type DecompressFilesOptions, decompressFiles } from "./jobs/decompress";
export { type Difference, type DiffReport, diffArchive } from "./jobs/diff";
export { listFiles } from "./jobs/list";
export { type PackOptions, type PackReport, packDirectory } from "./jobs/pack";
export { type Match, type SearchOptions, searchFiles } from "./jobs/search";
export { listSnapshots } from "./jobs/snapshots";
export { verifyFiles } from "./jobs/verify";
export type { ByteSource } from "./ranges/range-reader";
