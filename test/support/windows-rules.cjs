// Loaded into node.exe ahead of the command: what Windows does, and Wine 8 does not.

const fs = require("node:fs");

const { readdirSync, renameSync, unlinkSync } = fs;

function isReadOnlyFile(path) {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  return stats?.isFile() && (stats.mode & 0o200) === 0;
}

// Node 20 removes a read-only file by first making it writable, under all its names. Wine refuses it that access.
fs.unlinkSync = (path) => {
  if (isReadOnlyFile(path)) fs.chmodSync(path, 0o666);
  unlinkSync(path);
};

// MoveFileEx does not replace a read-only file.
fs.renameSync = (from, to) => {
  if (isReadOnlyFile(to)) {
    throw Object.assign(new Error("EPERM: operation not permitted, rename"), { code: "EPERM" });
  }
  renameSync(from, to);
};

// A listing calls every reparse point a link, though `lstat` knows better. Names in .cloud stand for such ones.
fs.readdirSync = (path, options) => {
  const entries = readdirSync(path, options);
  for (const entry of entries) {
    if (!String(entry.name).endsWith(".cloud")) continue;
    Object.assign(entry, { isFile: () => false, isDirectory: () => false, isSymbolicLink: () => true });
  }
  return entries;
};
