// `npm start`: the three main commands, on a scratch copy of the sample project.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const SAMPLE = resolve("examples/project");
const scratch = mkdtempSync(join(tmpdir(), "archiver-demo-"));

function archiver(line) {
  console.log(`\n$ archiver ${line}`);
  execFileSync(process.execPath, [resolve("bin/archiver.js"), ...line.split(" ")], { cwd: scratch, stdio: "inherit" });
}

try {
  cpSync(SAMPLE, join(scratch, "project"), { recursive: true });
  archiver("-R -b project");
  archiver("-R -c project HuffmanCodebook --rm");
  archiver("-R -l project");
  archiver("-R -d project HuffmanCodebook");
  const names = readdirSync(SAMPLE, { recursive: true }).filter((name) => statSync(join(SAMPLE, name)).isFile());
  const changed = names.find(
    (name) => !readFileSync(join(SAMPLE, name)).equals(readFileSync(join(scratch, "project", name))),
  );
  if (changed) throw new Error(`${changed} did not come back the same`);
  console.log(`\nAll ${names.length} files came back byte for byte.`);
} finally {
  rmSync(scratch, { recursive: true });
}
