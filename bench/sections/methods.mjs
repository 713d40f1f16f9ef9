import { writeFileSync } from "node:fs";
import { contentsOf, corpus } from "../corpora.mjs";
import { atMost, fixed, table } from "../figures.mjs";
import { ARCHIVER, race, shell } from "../measure.mjs";
import { inScratch, sizeOf } from "../workspace.mjs";

export const tools = ["gzip", "compress"];

const SIZE = 30e6;

export function run() {
  writeFileSync(inScratch("text"), Buffer.concat(contentsOf(corpus("mail")), SIZE));
  const ours = (method) => [`${ARCHIVER} -q -c text --method ${method} --stdout`, `${ARCHIVER} -q -d --stdout`];
  const commands = {
    huffman: ours("huffman"),
    "gzip -1": ["gzip -1 -c text", "gzip -d -c"],
    block: ours("block"),
    lzw: ours("lzw"),
    compress: ["compress -c text", "compress -d -c"],
  };
  const names = Object.keys(commands);
  const fileOf = (name) => `text-${names.indexOf(name)}.${{ "gzip -1": "gz", compress: "Z" }[name] ?? "hcz"}`;
  const raceAll = (commandOf) => race(7, Object.fromEntries(names.map((name) => [name, commandOf(name)])));
  const compressing = raceAll((name) => ({
    before: `rm -f ${fileOf(name)}`,
    command: `${commands[name][0]} > ${fileOf(name)}`,
  }));
  const restoring = raceAll((name) => ({
    before: "if [ -e restored ]; then cmp text restored && rm restored; fi",
    command: `${commands[name][1]} ${fileOf(name)} > restored`,
  }));
  shell("cmp text restored");
  const over = (timings, name, peer) => timings[name].seconds / timings[peer].seconds;
  const rows = names.map((name) => [
    name,
    fixed(SIZE / sizeOf(fileOf(name))),
    fixed(compressing[name].seconds),
    fixed(restoring[name].seconds),
  ]);
  return {
    text: table([["Method", "ratio", "compress s", "restore s"], ...rows]),
    targets: [
      atMost("`huffman` time over `gzip -1`", over(compressing, "huffman", "gzip -1"), 1),
      atMost("`huffman` restoring over `gzip -d`", over(restoring, "huffman", "gzip -1"), 1),
      atMost("`lzw` time over `compress`", over(compressing, "lzw", "compress"), 1.5),
      atMost("`lzw` restoring over `compress -d`", over(restoring, "lzw", "compress"), 1.5),
    ],
  };
}
