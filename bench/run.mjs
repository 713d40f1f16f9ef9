// npm run bench -- [SECTION...] [--folder NAME=PATH]... [--write]
import { parseArgs } from "node:util";
import { targetTable } from "./figures.mjs";
import { hasTool } from "./measure.mjs";
import { writeSection } from "./page.mjs";
import { clearScratch } from "./workspace.mjs";

const SECTIONS = ["sizes", "speed", "bad-cases", "folders", "methods", "archives", "records", "scale"];
const DEBIAN_PACKAGES = { xz: "xz-utils", compress: "ncompress" };

function refuse(message) {
  console.error(message);
  process.exit(1);
}

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" }, folder: { type: "string", multiple: true, default: [] } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !SECTIONS.includes(name));
if (unknown) refuse(`There is no section "${unknown}"; choose from ${SECTIONS.join(", ")}.`);

const names = positionals.length > 0 ? positionals : SECTIONS;
const results = {};
for (const name of names) {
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
  if (values.write) writeSection(name, section.tools, results[name]);
}

const targets = targetTable(Object.values(results).flatMap((result) => result.targets));
console.log(`\n## targets\n\n${targets}`);
const skipped = names.filter((name) => !(name in results));
if (values.write && skipped.length > 0) refuse(`The page keeps its earlier figures for ${skipped.join(", ")}.`);
