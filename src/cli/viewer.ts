import { readFileSync } from "node:fs";
import { join } from "node:path";
import { invalidArgument } from "../core/errors";
import { about } from "../files/io-errors";
import type { Call } from "./arguments";
import { isTerminal, STDOUT, writeOut } from "./terminal";

export async function printViewer({ flags, operands }: Call): Promise<void> {
  const asksForMore =
    operands.length > 0 || Object.keys(flags).some((name) => !["viewer", "quiet", "stdout"].includes(name));
  if (asksForMore || (await isTerminal(STDOUT)))
    throw invalidArgument(
      "--viewer only prints a web page; run `archiver --viewer > viewer.html`, open that, and drop an archive on it",
    );
  const path = join(__dirname, "viewer.html");
  writeOut(about(path, () => readFileSync(path)));
}
