// How often an unpack goes through a content that has many names, counted by the bytes that it reads of the archive.
import fs from "node:fs";
import { compareUnpacked } from "./comparison.mjs";
import { ARCHIVER, shell } from "./measure.mjs";
import { writeFolder } from "./synthetic.mjs";
import { inScratch } from "./workspace.mjs";

/** `node:fs`, but for telling `onRead` the length of each read of one file. */
function watching(path, onRead) {
  const { dev, ino } = fs.statSync(path);
  const readSync = (fd, ...rest) => {
    const length = fs.readSync(fd, ...rest);
    const file = fs.fstatSync(fd);
    if (file.dev === dev && file.ino === ino) onRead(length);
    return length;
  };
  return { ...fs, readSync };
}

async function unpackCopies(content, count) {
  const { decompressFiles, listFiles } = await import("../dist/index.mjs");
  const [plain, archive, output] = ["plain", "copies.hcza", "restored"].map((name) => inScratch(`${count}-${name}`));
  writeFolder(plain, Array(count).fill(content));
  shell(`${ARCHIVER} -q --pack '${plain}' -o '${archive}'`);
  let bytesRead = 0;
  const onRead = (length) => {
    bytesRead += length;
  };
  await decompressFiles(archive, { output, fs: watching(archive, onRead) });
  compareUnpacked(plain, output);
  const storedBytes = Math.max(...(await listFiles(archive)).files.map((file) => file.bytesIn));
  if (!(bytesRead >= storedBytes)) throw new Error("the archive was read by calls that are not counted");
  return { bytesRead, storedBytes };
}

/** An archive of one copy tells what the index, the codebook and the first pass take. */
export async function timesDecoded(content, count) {
  const [one, many] = [await unpackCopies(content, 1), await unpackCopies(content, count)];
  return 1 + (many.bytesRead - one.bytesRead) / many.storedBytes;
}
