// The public API. All that is exported here keeps working in every later release.

export { type Archive, openArchive } from "./api/archive";
export * from "./api/common";
export type { CompressStream } from "./api/converter-stream";
export {
  compress,
  createCompressStream,
  createDecompressStream,
  decompress,
} from "./api/data";
export type { ArchiveEntry } from "./api/entries";
export type {
  FileResult,
  JobOptions,
  OutputReport,
  ReadOptions as VerifyOptions,
  Report,
} from "./engine/types";
export type { FileSystem } from "./files/disk";
export { type BuildOptions, buildCodebook } from "./jobs/build";
export { type CompactReport, compactArchive } from "./jobs/compact";
export { type CompressFilesOptions, compressFiles } from "./jobs/compress";
export { type DecompressFilesOptions, decompressFiles } from "./jobs/decompress";
export { type Difference, type DiffOptions, type DiffReport, diffArchive } from "./jobs/diff";
export { type ForgetOptions, type ForgetReport, forgetSnapshots } from "./jobs/forget";
export { type HistoryEvent, type HistoryReport, listHistory } from "./jobs/history";
export { listFiles } from "./jobs/list";
export { type PackOptions, type PackReport, packDirectory } from "./jobs/pack";
export { type RecodeOptions, type RecodeReport, recodeFiles } from "./jobs/recode";
export { type RepairReport, repairArchive } from "./jobs/repair";
export { type Match, type SearchOptions, searchFiles } from "./jobs/search";
export { listSnapshots } from "./jobs/snapshots";
export { type StatusOptions, type StatusReport, statusOfFiles } from "./jobs/status";
export { verifyFiles } from "./jobs/verify";
