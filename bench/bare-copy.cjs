// Copies each file of a tree with the system calls that a safe write needs, and does nothing else.
const fs = require("node:fs");

const buffer = Buffer.allocUnsafe(1 << 22);

function copyTree(folder) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) copyTree(path);
    else copyFile(path);
  }
}

function copyFile(path) {
  const source = fs.openSync(path, "r");
  const { mode, mtimeMs } = fs.fstatSync(source);
  const length = fs.readSync(source, buffer);
  fs.closeSync(source);
  const target = fs.openSync(`${path}.tmp`, "wx", mode);
  fs.writeSync(target, buffer, 0, length);
  fs.futimesSync(target, mtimeMs / 1000, mtimeMs / 1000);
  fs.closeSync(target);
  fs.renameSync(`${path}.tmp`, `${path}.copy`);
}

copyTree(process.argv[2]);
