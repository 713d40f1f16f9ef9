// Runs commands, and measures whole processes.
import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { scratch } from "./workspace.mjs";

export const ARCHIVER = `'${process.execPath}' '${fileURLToPath(new URL("../bin/archiver.js", import.meta.url))}'`;

// Node reads these certificates at every start, which would be counted against it.
const { NODE_EXTRA_CA_CERTS: _certificates, ...environment } = process.env;

/** Runs a shell command in the scratch folder and returns its output. Throws if it fails. */
export function shell(command, options = {}) {
  const result = spawnSync("bash", ["-o", "pipefail", "-c", command], {
    cwd: scratch,
    env: environment,
    encoding: "utf8",
    maxBuffer: 1 << 30,
    ...options,
  });
  if (result.status !== 0) throw new Error(`failed: ${command}\n${result.stderr?.slice(-2000)}`);
  return result.stdout;
}

/** The same for commands that may run side by side. They get no input, so that a question fails and does not wait. */
export async function shellAsync(command) {
  const options = { cwd: scratch, env: environment, maxBuffer: 1 << 30 };
  return (await promisify(execFile)("bash", ["-o", "pipefail", "-c", `exec < /dev/null; ${command}`], options)).stdout;
}

export function quoted(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** The command that writes one member of our archive, a path or a URL, to standard output. */
export function ourPrinter(archive, path) {
  return `${ARCHIVER} -q -d ${quoted(archive)} --include ${quoted(`/${path}`)} --stdout`;
}

export function hasTool(name) {
  return spawnSync("bash", ["-c", `type -P ${name}`]).status === 0;
}

const hasGnuTime = spawnSync("/usr/bin/time", ["-f", "%M", "true"]).status === 0;

/** Wall and CPU seconds from the shell's own clock; peak megabytes if GNU time is there. */
export function measure(command) {
  const [times, memory] = ["times", "memory"].map((name) => join(scratch, `.${name}`));
  const isSimple = !/[|&;]/.test(command);
  const wrapped = hasGnuTime && isSimple ? `/usr/bin/time -f %M -o ${memory} ${command}` : command;
  shell(`TIMEFORMAT='%3R %3U %3S'; { time { ${wrapped}; } 2>&3; } 3>&2 2>${times}`, {
    env: { ...environment, LC_NUMERIC: "C" },
  });
  const [seconds, user, system] = readFileSync(times, "utf8").trim().split(" ").map(Number);
  const megabytes = wrapped === command ? Number.NaN : (Number(readFileSync(memory, "utf8")) * 1024) / 1e6;
  return { seconds, cpu: user + system, megabytes };
}

export function median(values) {
  const sorted = values.toSorted((first, second) => first - second);
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Runs the contenders in turn, `rounds` times, so that all meet the same noise. Gives medians by name. */
export function race(rounds, contenders) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, { before, command }] of Object.entries(contenders)) {
      if (before) shell(before);
      runs[name].push(measure(command));
    }
  }
  const medians = (results) =>
    Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((result) => result[key]))]));
  return Object.fromEntries(Object.entries(runs).map(([name, results]) => [name, medians(results)]));
}
