// How figures and targets are written down.

export function fixed(value, digits = 2) {
  return Number.isFinite(value) ? value.toFixed(digits) : "-";
}

/** A format for figures that are better small. The margin keeps a binary fraction from lifting an exact figure. */
export function roundedUp(digits) {
  return (value) => fixed(Math.ceil(value * 10 ** digits - 1e-9) / 10 ** digits, digits);
}

/** A format for figures that are better large. */
export function roundedDown(digits) {
  return (value) => fixed(Math.floor(value * 10 ** digits + 1e-9) / 10 ** digits, digits);
}

export function whole(value) {
  return Number.isFinite(value) ? Math.round(value).toLocaleString("en-US") : "-";
}

export function wholeUp(value) {
  return whole(Math.ceil(value));
}

export function code(text) {
  return `\`${text}\``;
}

export function percent(share) {
  return `${fixed(100 * share, 1)}%`;
}

export function timing({ seconds, cpu, megabytes }) {
  return [fixed(seconds), fixed(cpu), wholeUp(megabytes)];
}

export function atLeast(measure, figure, target, format = roundedDown(2)) {
  return { measure, figure: format(figure), target: `${format(target)} or more`, isMet: figure >= target };
}

export function atMost(measure, figure, target, format = roundedUp(2)) {
  return { measure, figure: format(figure), target: `${format(target)} or less`, isMet: figure <= target };
}

/** As Markdown, padded so that it reads well in a terminal too. */
export function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => String(row[column]).length)));
  const line = (cells) => `| ${cells.map((cell, column) => String(cell).padEnd(widths[column])).join(" | ")} |`;
  const escaped = rows.map((row) => row.map((cell) => String(cell).replaceAll("|", "\\|")));
  return [line(escaped[0]), line(widths.map((width) => "-".repeat(width))), ...escaped.slice(1).map(line)].join("\n");
}

export function targetTable(targets, title = "Measure") {
  return table([
    [title, "Figure", "Target", ""],
    ...targets.map(({ measure, figure, target, isMet }) => [measure, figure, target, isMet ? "met" : "**missed**"]),
  ]);
}
