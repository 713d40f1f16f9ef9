// What a worker thread runs. This is the command's version, as its files always lie together.
// A bundler may move the library beside any other `worker.js`, so there the build puts the worker's source in its place.

import { join } from "node:path";

export const WORKER_SCRIPT: { pathOrSource: string; isSource: boolean } = {
  pathOrSource: join(__dirname, "worker.js"),
  isSource: false,
};
