// Seeded changes to a folder, between one snapshot and the next.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "./synthetic.mjs";
import { filesIn } from "./workspace.mjs";

export function insertLine(path, random) {
  const lines = readFileSync(path, "latin1").split("\n");
  lines.splice(random(lines.length), 0, `/* checked again, as case ${random(1e6)} */`);
  writeFileSync(path, lines.join("\n"), "latin1");
}

/** Gives a function that does one day's work: it edits some files, and extends a log. */
export function dailyWork(folder, editsADay) {
  const [files, random] = [filesIn(folder), seededRandom(1)];
  return (day) => {
    for (let edit = 0; edit < editsADay; edit++) insertLine(join(folder, files[random(files.length)]), random);
    appendFileSync(join(folder, "days.log"), `day ${day}\n`);
  };
}
