// The licences that must go with a bundle.
import { readdirSync, readFileSync } from "node:fs";

/** Of each package that has code among these inputs of esbuild. Where there is a choice, the shorter one. */
export function licencesOf(inputs) {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const [licence] = readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => readFileSync(`${folder}/${name}`, "utf8"))
      .sort((first, second) => first.length - second.length);
    if (!licence) throw new Error(`${folder} has no licence file to go with its code`);
    return `This file includes ${folder.split("node_modules/").at(-1)}.\n\n${licence}`;
  });
}

/** For one output. `/*!` asks other bundlers to keep them. */
export function licenceComments({ inputs }) {
  return licencesOf(inputs)
    .map((notice) => `/*! ${notice}*/\n`)
    .join("");
}
