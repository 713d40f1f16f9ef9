// Stands in for vitest, which takes seconds to start: enough of it for the tests that refuse input.
// With no argument it runs all tests, and saves each one's time and the checks that it depends on.
// With a check's id and some tests' numbers, it runs those without that check, up to the first failure.
import { writeFileSync } from "node:fs";

const [removedId, ...chosen] = process.argv.slice(2).map(Number);
const tests = [];
let reached = new Set();

globalThis.isCheckRemoved = (id) => {
  reached.add(id);
  return id === removedId;
};
WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct: (Instance, [module, imports]) =>
    new Instance(module, { ...imports, mutation: { isCheckRemoved: globalThis.isCheckRemoved } }),
});

function withEach(define) {
  const each = (rows) => (name, body) => {
    for (const row of rows) {
      const values = Array.isArray(row) ? row : [row];
      define(name.replace("%s", values[0]), () => body(...values));
    }
  };
  return Object.assign(define, { each });
}

export const describe = withEach((_name, body) => body());
export const test = withEach((name, body) => tests.push({ name, body }));
export { expect } from "real-vitest";

export async function runTests() {
  if (removedId !== undefined) {
    for (const number of chosen) await tests[number].body();
    return;
  }
  const reachedOnLoad = [...reached];
  const survey = [];
  for (const [number, { name, body }] of tests.entries()) {
    reached = new Set(reachedOnLoad);
    const start = performance.now();
    try {
      await body();
    } catch (cause) {
      throw new Error(`"${name}" fails with every check in place`, { cause });
    }
    survey.push({ number, milliseconds: performance.now() - start, reached: [...reached] });
  }
  writeFileSync("survey.json", JSON.stringify(survey));
}
