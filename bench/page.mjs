// Writes results into docs/benchmarks.md, each section between its own markers.
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { drawChart } from "./chart.mjs";
import { targetTable } from "./figures.mjs";
import { hasTool } from "./measure.mjs";
import { versionsOf } from "./ratios.mjs";
import { isOnTmpfs } from "./workspace.mjs";

const PAGE = new URL("../docs/benchmarks.md", import.meta.url);
const USUAL_PEERS = ["zstd", "gzip", "xz"];
const OTHER_PEERS = ["bzip3", "7zz", "zip", "mksquashfs", "restic", "borg", "rg"];

function describeRun(tools) {
  const peers = [...USUAL_PEERS.filter(hasTool), ...OTHER_PEERS.filter((tool) => tools.includes(tool))];
  const versions = [`Node ${process.versions.node}`, ...peers.map((tool) => `${tool} ${versionsOf(tool)}`)];
  const hardware = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const day = new Date().toISOString().slice(0, 10);
  return `Measured on ${day}: ${hardware}, ${type()}, files on ${isOnTmpfs ? "tmpfs" : "disk"}; ${versions.join(", ")}.`;
}

/** Replaces what stands between a pair of markers, which may be nothing. */
function fill(page, name, text) {
  const markers = new RegExp(`(<!-- bench:${name} -->\n).*?(<!-- end -->)`, "s");
  if (!markers.test(page)) throw new Error(`the page has no markers for ${name}`);
  return page.replace(markers, (_, opening, closing) => `${opening}${text}\n${closing}`);
}

export function writeSection(name, tools, { text, targets, points }) {
  const page = fill(readFileSync(PAGE, "utf8"), name, `${text}\n\n${describeRun(tools)}`);
  writeFileSync(PAGE, fill(page, `${name}-targets`, targetTable(targets, `\`${name}\``)));
  if (points) writeFileSync(new URL("ratio-speed.svg", PAGE), drawChart(points));
}
