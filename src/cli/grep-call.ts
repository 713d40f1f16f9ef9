// The word after `--grep` is its pattern, even if it starts with a dash. But grep's users put flags there, as in
// `--grep -n foo x.hcza` and `--grep -e a -e b x.hcza`. The operands tell which is meant.

import { isArchiveName, isCompressedName } from "../engine/names";
import { Disk } from "../files/disk";
import { isGlobOperand } from "../files/expansion";
import { FileSource } from "../files/source";
import { HCZ_MAGIC } from "../format/hcz/header";
import { hasArchiveMagic } from "../format/hcza/header";
import type { Call } from "./arguments";
import { FLAG_ENTRIES } from "./flags";

function startsAsCompressed(disk: Disk, path: string): boolean {
  const file = FileSource.open(disk, path, true);
  try {
    const head = file.readAt(0, 8);
    return head[0] === HCZ_MAGIC || hasArchiveMagic(head);
  } finally {
    file.close();
  }
}

function isSearchable(operand: string, { flags }: Call): boolean {
  if (operand === "-") return true;
  try {
    const disk = new Disk();
    const hasOurName = isCompressedName(operand) || isArchiveName(operand);
    const kind = disk.stat(operand)?.kind;
    if (kind === undefined) return (hasOurName || operand.includes("/*")) && isGlobOperand(disk, operand);
    if (kind === "directory") return flags.recursive === true;
    return hasOurName || kind !== "file" || startsAsCompressed(disk, operand);
  } catch {
    return false;
  }
}

function attempt(read: () => Call): Call | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function areForGrep(flags: Call["flags"]): boolean {
  return FLAG_ENTRIES.every(([name, { modes }]) => !(name in flags) || (modes?.includes("grep") ?? true));
}

/** Without `-e`, the first operand is the pattern. Undefined unless that makes a whole search. */
function asSearch({ flags, operands }: Call): Call | undefined {
  const grep = flags.regexp ? undefined : operands.at(0);
  const paths = operands.slice(flags.regexp ? 0 : 1);
  const hasPaths = paths.length > 0 || (flags["files-from"] !== undefined && (grep ?? flags.regexp) !== undefined);
  return areForGrep(flags) && hasPaths ? { flags: { ...flags, grep }, operands: paths } : undefined;
}

/** `withPattern` takes the word after `--grep` for the pattern, and `asSwitch` does not. */
export function chooseReading(withPattern: () => Call, asSwitch: () => Call): Call {
  const usual = attempt(withPattern);
  const pattern = usual?.flags.grep ?? "";
  if (usual && !pattern.startsWith("-") && !(usual.flags.regexp && isSearchable(pattern, usual))) return usual;
  if (usual && !usual.flags.regexp && areForGrep(usual.flags)) {
    const { operands, flags } = usual;
    const fewestOperands = flags["files-from"] === undefined ? 1 : 0;
    if (operands.length <= fewestOperands || isSearchable(operands[0], usual)) return usual;
  }
  const other = attempt(asSwitch);
  return (other && asSearch(other)) ?? usual ?? withPattern();
}
