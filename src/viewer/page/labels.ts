// Names, sizes, times and modes as the page shows them.

import { printable } from "../../core/text";
import { isFolder, type Tree } from "../shared/tree";

const UNITS = ["B", "kB", "MB", "GB", "TB", "PB"];
const MOST_NAME_CHARACTERS = 1000;

export function sizeLabel(bytes: number): string {
  let value = bytes;
  let unit = 0;
  for (; value >= 999.5 && unit < UNITS.length - 1; unit++) value /= 1000;
  return `${value.toFixed(unit > 0 && value < 99.95 ? 1 : 0)} ${UNITS[unit]}`;
}

export function pathLabel(path: string): string {
  const half = MOST_NAME_CHARACTERS / 2;
  return printable(path.length > MOST_NAME_CHARACTERS ? `${path.slice(0, half)}…${path.slice(-half)}` : path);
}

export function nameLabel(tree: Tree, node: number): string {
  return pathLabel(tree.names[node]) || (isFolder(tree, node) ? "/" : "(no name)");
}

export function timeLabel(time: number): string {
  if (Number.isNaN(time)) return "at an unknown time";
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export function modeLabel(mode: number): string {
  return `mode ${(mode & 0o7777).toString(8).padStart(3, "0")}`;
}
