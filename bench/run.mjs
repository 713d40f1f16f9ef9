// npm run bench -- [SECTION...] [--folder NAME=PATH]... [--only NAME,...] [--write]
import { parseArgs } from "node:util";
import { targetTable, whole } from "./figures.mjs";
import { hasTool } from "./measure.mjs";
import { writeSection } from "./page.mjs";
import { clearScratch } from "./workspace.mjs";

const SECTIONS = [
  "sizes",
  "speed",
  "bad-cases",
  "folders",
  "methods",
  "archives",
  "project-speed",
  "restore",
  "codebooks",
  "projects",
  "backups",
  "history",
  "search",
  "remote",
  "records",
  "scale",
];
const DEBIAN_PACKAGES = {
  xz: "xz-utils",
  compress: "ncompress",
  "7zz": "7zip",
  "apt-get": "apt",
  borg: "borgbackup",
  rg: "ripgrep",
  nginx: "nginx-light",
  chromium: "chromium",
  mksquashfs: "squashfs-tools",
  unsquashfs: "squashfs-tools",
};

function refuse(message) {
  console.error(message);
  process.exit(1);
}

const { values, positionals } = parseArgs({
  options: {
    write: { type: "boolean" },
    folder: { type: "string", multiple: true, default: [] },
    only: { type: "string" },
  },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !SECTIONS.includes(name));
if (unknown) refuse(`There is no section "${unknown}"; choose from ${SECTIONS.join(", ")}.`);
const only = values.only?.split(",") ?? [];
if (only.length > 0) {
  const { choices } = positionals.length === 1 ? await import(`./sections/${positionals[0]}.mjs`) : {};
  if (!choices) refuse("--only goes with one section alone: projects, restore, codebooks or history.");
  const stranger = only.find((name) => !choices.includes(name));
  if (stranger) refuse(`That section has no "${stranger}"; choose from ${choices.join(", ")}.`);
  if (values.write) refuse("--write needs the whole section, so that the page shows every target.");
}

const names = positionals.length > 0 ? positionals : SECTIONS;
const results = {};
for (const name of names) {
  const section = await import(`./sections/${name}.mjs`);
  const missing = section.tools.filter((tool) => !hasTool(tool));
  console.log(`\n## ${name}\n`);
  if (missing.length > 0) {
    const packages = [...new Set(missing.map((tool) => DEBIAN_PACKAGES[tool] ?? tool))].join(" ");
    console.log(`Skipped, as ${missing.join(" and ")} is missing. On Debian: apt-get install ${packages}`);
    continue;
  }
  clearScratch();
  const start = performance.now();
  results[name] = await section.run({ folders: values.folder, only });
  console.error(`${name} took ${whole((performance.now() - start) / 1000)} s`);
  console.log(`${results[name].text}\n\n${targetTable(results[name].targets)}`);
  if (values.write) writeSection(name, section.tools, results[name]);
}

const targets = targetTable(Object.values(results).flatMap((result) => result.targets));
console.log(`\n## targets\n\n${targets}`);
const skipped = names.filter((name) => !(name in results));
if (values.write && skipped.length > 0) refuse(`The page keeps its earlier figures for ${skipped.join(", ")}.`);
