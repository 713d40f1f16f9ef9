import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sandbox } from "../support/sandbox";

const hasCompileCache = "enableCompileCache" in require("node:module");

function cachedFiles(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true }) as string[];
  return names.filter((name) => name.includes("archiver-")).map((name) => join(folder, name));
}

test.runIf(hasCompileCache)("damaged compiled code is not run, and is replaced", () => {
  const { ok, home } = sandbox({});
  const cache = join(home, "cache");
  const version = () => ok(`NODE_COMPILE_CACHE="${cache}" archiver --version`).stdout;
  const expected = version();
  const files = cachedFiles(cache);
  expect(files).toHaveLength(2);
  for (const damage of [(bytes: Buffer) => bytes.fill(0xff, 100), (bytes: Buffer) => bytes.subarray(0, 2)]) {
    for (const file of files) writeFileSync(file, damage(readFileSync(file)));
    const damaged = files.map((file) => readFileSync(file));
    expect(version()).toBe(expected);
    expect(files.map((file, index) => readFileSync(file).equals(damaged[index]))).toEqual([false, false]);
    expect(version()).toBe(expected);
  }
  expect(cachedFiles(cache)).toEqual(files);
});

test("the command runs where compiled code cannot be kept, or is not wanted", () => {
  const { ok } = sandbox({ file: "" });
  for (const setting of ['NODE_COMPILE_CACHE="$PWD/file/cache"', "NODE_DISABLE_COMPILE_CACHE=1"])
    expect(ok(`${setting} archiver --version`).stdout).toMatch(/^\d+\.\d+/);
});
