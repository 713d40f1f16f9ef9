// Folders that change from one snapshot to the next, and what they hold.

import { createHash } from "node:crypto";
import { expect } from "vitest";
import { decompressFiles, listSnapshots } from "../../src";
import { accessLog, prose, randomBytes } from "./data";

/** By path: all that an archive keeps. Names of one file have the same `first`. */
export function treeOf(fs, root) {
  const tree = {};
  const firstNames = new Map();
  const visit = (path) => {
    const stats = fs.lstatSync(root + path);
    const entry = { mode: stats.mode };
    tree[path] = entry;
    if (stats.isDirectory()) for (const name of fs.readdirSync(root + path).sort()) visit(`${path}/${name}`);
    else if (stats.isSymbolicLink()) entry.target = fs.readlinkSync(root + path);
    else {
      if (!firstNames.has(stats.ino)) firstNames.set(stats.ino, path);
      entry.first = firstNames.get(stats.ino);
      entry.seconds = Math.floor(stats.mtimeMs / 1000);
      entry.sha256 = createHash("sha256")
        .update(fs.readFileSync(root + path))
        .digest("hex");
    }
  };
  visit("");
  return tree;
}

let restoreCount = 0;

/** What each snapshot restores to, in folders beside the archive that are removed again. */
export async function treesIn(fs, archive) {
  const trees = [];
  for (const { number: snapshot } of (await listSnapshots(archive, { fs })).snapshots) {
    const output = `${archive}.${restoreCount++}`;
    const { files } = await decompressFiles(archive, { fs, output, snapshot });
    expect(files.flatMap(({ error }) => error?.message ?? [])).toEqual([]);
    trees.push(treeOf(fs, output));
    fs.rmSync(output, { recursive: true });
  }
  return trees;
}

/** Makes one change of any kind below `root`, which keeps a file. */
export function editAtRandom(fs, root, random) {
  const entries = Object.entries(treeOf(fs, root));
  const pick = (list) => root + list[random(list.length)][0];
  const files = entries.filter(([, { sha256 }]) => sha256);
  const file = pick(files);
  const fresh = `${pick(entries.filter(([, { sha256, target }]) => !sha256 && !target))}/n${random(1e9)}`;
  const seed = random(1e6);
  const edits = [
    () => fs.writeFileSync(fresh, prose(random(9000), seed)),
    () => fs.writeFileSync(fresh, accessLog(random(200), seed)),
    () => fs.writeFileSync(fresh, randomBytes(random(5000), seed)),
    () => fs.writeFileSync(fresh, ""),
    () => fs.writeFileSync(fresh, fs.readFileSync(file)),
    () => fs.appendFileSync(file, prose(1 + random(300), seed)),
    () => fs.appendFileSync(file, accessLog(40, seed)),
    () => {
      const { atime, mtime } = fs.statSync(file);
      fs.writeFileSync(file, Buffer.from(fs.readFileSync(file)).reverse());
      fs.utimesSync(file, atime, mtime);
    },
    () => fs.renameSync(file, fresh),
    () => {
      fs.renameSync(file, fresh);
      fs.appendFileSync(fresh, "moved\n");
    },
    () => fs.chmodSync(file, fs.statSync(file).mode ^ 0o111),
    () => fs.utimesSync(file, 1e9, 1e9 + seed),
    () => fs.linkSync(file, fresh),
    () => fs.symlinkSync(`to/${seed}`, fresh),
    () => fs.mkdirSync(fresh),
    ...(files.length > 1
      ? [
          () => fs.unlinkSync(file),
          () => {
            fs.unlinkSync(file);
            fs.mkdirSync(file);
          },
        ]
      : []),
  ];
  edits[random(edits.length)]();
}
