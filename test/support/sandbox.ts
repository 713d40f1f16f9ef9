// The real command, on a real disk.

import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { ROOT } from "./data";

export const LAUNCHER = join(ROOT, "bin/archiver.js");

/** A folder for one test, holding `files`. In its shell, `archiver` is on the PATH. */
export function sandbox(files = {}) {
  const home = fs.mkdtempSync(join(tmpdir(), "archiver-test-"));
  const cwd = join(home, "work");
  onTestFinished(() => void spawnSync("sh", ["-c", 'chmod -R u+rwx "$0"; rm -rf "$0"', home]));
  fs.chmodSync(home, 0o755);
  fs.mkdirSync(cwd);
  fs.symlinkSync(LAUNCHER, join(home, "archiver"));
  const env = { ...process.env, PATH: `${home}:${process.env.PATH}`, TERM: "xterm", NO_COLOR: "" };
  const path = (name) => join(cwd, name);
  const write = (name, content) => {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    fs.writeFileSync(path(name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);

  /** Runs a line of bash, which stops at the first command that fails. No call may ever print a stack trace. */
  const sh = (line, options = {}) => {
    const result = spawnSync("bash", ["-e", "-o", "pipefail", "-c", line], {
      cwd,
      env,
      encoding: "utf8",
      maxBuffer: 1 << 28,
      ...options,
    });
    expect(result.stderr).not.toMatch(/^\s+at .*:\d+/m);
    return result;
  };
  const ok = (line, options = {}) => {
    const result = sh(line, options);
    expect(result.status, `${line}\n${result.stdout.slice(0, 2000)}${result.stderr}`).toBe(0);
    return result;
  };
  const fails = (line, message, status = 1) => {
    const result = sh(line);
    expect(result.stderr).toMatch(message);
    expect(result.status).toBe(status);
    return result;
  };
  const start = (...args) => {
    const child = spawn(process.execPath, [LAUNCHER, ...args], { cwd, stdio: ["pipe", "ignore", "ignore"] });
    return {
      child,
      ended: new Promise((resolve) => child.on("exit", (status, signal) => resolve({ status, signal }))),
    };
  };
  return {
    ...{ home, path, write, sh, ok, fails, start },
    read: (name) => fs.readFileSync(path(name), "utf8"),
    exists: (name) => fs.lstatSync(path(name), { throwIfNoEntry: false }) !== undefined,
    mode: (name) => fs.lstatSync(path(name)).mode & 0o7777,
    temporaries: () => fs.readdirSync(cwd, { recursive: true }).filter((name) => name.includes(".archiver-")),
    /** Runs a line with a terminal as its standard streams. */
    onTerminal: (line) => sh('script -qec "$LINE" /dev/null', { env: { ...env, LINE: line } }),
  };
}

export function under(folder, files) {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
}

export async function waitUntil(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 2));
}
