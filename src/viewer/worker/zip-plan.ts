// Which entries go into a zip, and under what names, so that no program unpacks one outside its destination.

import { printable } from "../../core/text";
import { liesInFolders, mayLeadOutside } from "../../format/hcza/paths";
import type { Entry } from "../shared/tree";

/** Control characters, Windows' separator, the colon of a drive, and bytes that are not UTF-8. */
const UNFIT_CHARACTERS = /[^ -~\x80-\ud7ff\ue000-\u{10ffff}]|\\|(?<=^[a-zA-Z]):/gu;
const MOST_NAME_BYTES = 0xfffe;

export interface ZipPlan {
  names: Map<Entry, string>;
  leftOut: string[];
  changed: string[];
}

/** One name in a tree of paths. */
interface Part {
  children?: Map<string, Part>;
  fittedName?: string;
  lastSuffix?: number;
}

/** The folder with this prefix is the zip's one top folder. The whole archive, with the prefix "", gets none. */
export function planZip(entries: readonly Entry[], prefix: string): ZipPlan {
  const start = prefix.slice(0, -1).lastIndexOf("/") + 1;
  const plan: ZipPlan = { names: new Map(), leftOut: [], changed: [] };
  const chosen = entries.filter(({ path, type }) => (type === "directory" ? `${path}/` : path).startsWith(prefix));
  const fitted = fittedPaths(chosen.map(({ path }) => path.slice(start)));
  const named = chosen.map((entry, index) => ({ entry, name: fitted[index] }));
  const firstByName = new Map(named.toReversed().map(({ entry, name }) => [name, entry]));
  for (const { entry, name } of named) {
    const fault = faultOf(entry, name, firstByName);
    if (fault) {
      plan.leftOut.push(`${printable(entry.path)}: ${fault}`);
      continue;
    }
    plan.names.set(entry, name);
    if (name !== entry.path.slice(start))
      plan.changed.push(`${printable(entry.path)}: is named ${printable(name)}, which a zip can hold`);
  }
  return plan;
}

/** Paths that differ still do afterwards, in each of their parts, so no two folders merge. */
function fittedPaths(paths: string[]): string[] {
  const escaped = paths.map((path) => path.replace(UNFIT_CHARACTERS, percentEscape));
  if (escaped.every((path, index) => path === paths[index])) return paths;
  const top: Part = {};
  // Every real name is entered before any escaped one is chosen.
  for (const path of paths) path.split("/").reduce(partIn, top);
  return paths.map((path, index) => {
    if (path === escaped[index]) return path;
    const escapedNames = escaped[index].split("/");
    let folder = top;
    const names = path.split("/").map((name, depth) => {
      const part = partIn(folder, name);
      part.fittedName ??= name === escapedNames[depth] ? name : claimName(folder, escapedNames[depth]);
      folder = part;
      return part.fittedName;
    });
    return names.join("/");
  });
}

function partIn(folder: Part, name: string): Part {
  folder.children ??= new Map();
  const part = folder.children.get(name) ?? {};
  folder.children.set(name, part);
  return part;
}

function claimName(folder: Part, wanted: string): string {
  let name = wanted;
  while (folder.children?.has(name)) {
    folder.lastSuffix = (folder.lastSuffix ?? 0) + 1;
    name = `${wanted}~${folder.lastSuffix}`;
  }
  partIn(folder, name);
  return name;
}

function percentEscape(character: string): string {
  return `%${(character.charCodeAt(0) & 0xff).toString(16).toUpperCase().padStart(2, "0")}`;
}

function faultOf(entry: Entry, name: string, firstByName: Map<string, Entry>): string | undefined {
  if (mayLeadOutside(name)) return "its path could lead outside the destination";
  if (firstByName.get(name) !== entry) return "an earlier member has the same name";
  if (new TextEncoder().encode(name).length > MOST_NAME_BYTES) return "its path is too long for a zip";
  if (!liesInFolders(name, (folder) => firstByName.get(folder)?.type))
    return "its path goes through a link or file in the archive";
  return undefined;
}
