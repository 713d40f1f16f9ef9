// npm run bench -- [SECTION...] [--folder NAME=PATH]... [--write]
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { parseArgs } from "node:util";
import { drawChart } from "./chart.mjs";
import { targetTable } from "./figures.mjs";
import { hasTool } from "./measure.mjs";
import { versionsOf } from "./ratios.mjs";
import { clearScratch, isOnTmpfs } from "./workspace.mjs";

const SECTIONS = ["sizes", "speed", "bad-cases", "folders", "methods", "archives", "records", "scale"];
const DEBIAN_PACKAGES = { xz: "xz-utils", compress: "ncompress" };
const PAGE = new URL("../docs/benchmarks.md", import.meta.url);

function refuse(message) {
  console.error(message);
  process.exit(1);
}

function describeMachine() {
  const tools = ["zstd", "gzip", "xz"].map((tool) => `${tool} ${versionsOf(tool)}`).join(", ");
  const hardware = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}, ${type()}, ${isOnTmpfs ? "files on tmpfs" : "files on disk"}; Node ${process.versions.node}, ${tools}.`;
}

/** Replaces what stands between each pair of markers in the page. */
function writePage(parts) {
  const fill = (whole, opening, name, closing) => (name in parts ? `${opening}${parts[name]}${closing}` : whole);
  writeFileSync(PAGE, readFileSync(PAGE, "utf8").replace(/(<!-- bench:([\w-]+) -->\n).*?(\n<!-- end -->)/gs, fill));
}

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" }, folder: { type: "string", multiple: true, default: [] } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !SECTIONS.includes(name));
if (unknown) refuse(`There is no section "${unknown}"; choose from ${SECTIONS.join(", ")}.`);
if (values.write && positionals.length > 0)
  refuse("--write needs a run of all sections, so that the page shows one run.");

const results = {};
for (const name of positionals.length > 0 ? positionals : SECTIONS) {
  const section = await import(`./sections/${name}.mjs`);
  const missing = section.tools.filter((tool) => !hasTool(tool));
  console.log(`\n## ${name}\n`);
  if (missing.length > 0) {
    const packages = missing.map((tool) => DEBIAN_PACKAGES[tool] ?? tool).join(" ");
    console.log(`Skipped, as ${missing.join(" and ")} is missing. On Debian: apt-get install ${packages}`);
    continue;
  }
  clearScratch();
  results[name] = section.run({ folders: values.folder });
  console.log(`${results[name].text}\n\n${targetTable(results[name].targets)}`);
}

const targets = targetTable(Object.values(results).flatMap((result) => result.targets));
console.log(`\n## targets\n\n${targets}`);
if (values.write) {
  if (Object.keys(results).length < SECTIONS.length) refuse("The page is not written, as a section was skipped.");
  writePage({
    machine: describeMachine(),
    targets,
    ...Object.fromEntries(SECTIONS.map((name) => [name, results[name].text])),
  });
  writeFileSync(new URL("ratio-speed.svg", PAGE), drawChart(results.speed.points));
}
