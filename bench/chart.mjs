const WIDTH = 680;
const HEIGHT = 380;
const PLOT = { left: 56, right: WIDTH - 24, top: 44, bottom: HEIGHT - 48 };
const SPEED_TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500];

/** Ratio against compression speed, as SVG. */
export function drawChart(points) {
  const speeds = points.map(({ megabytesPerSecond }) => megabytesPerSecond);
  const [slowest, fastest] = [Math.min(...speeds) / 1.5, Math.max(...speeds) * 2];
  const topRatio = 2 * Math.ceil(Math.max(...points.map(({ ratio }) => ratio)) / 2 + 0.25);
  const x = (speed) =>
    Math.round(PLOT.left + ((PLOT.right - PLOT.left) * Math.log(speed / slowest)) / Math.log(fastest / slowest));
  const y = (ratio) => Math.round(PLOT.bottom - ((PLOT.bottom - PLOT.top) * ratio) / topRatio);
  const text = (left, top, anchor, content, extra = "") =>
    `<text x="${left}" y="${top}" text-anchor="${anchor}"${extra}>${content}</text>`;
  const rule = (x1, y1, x2, y2) => `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" stroke="#e2e2e2"/>`;
  const shapes = [
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(
      PLOT.left,
      24,
      "start",
      "Ratio against speed: geometric means over three, cldr and mail",
      ' font-weight="bold"',
    ),
    ...SPEED_TICKS.filter((speed) => speed > slowest && speed < fastest).flatMap((speed) => [
      rule(x(speed), PLOT.top, x(speed), PLOT.bottom),
      text(x(speed), PLOT.bottom + 18, "middle", speed),
    ]),
    ...Array.from({ length: topRatio / 2 + 1 }, (_, step) => 2 * step).flatMap((ratio) => [
      rule(PLOT.left, y(ratio), PLOT.right, y(ratio)),
      text(PLOT.left - 8, y(ratio) + 4, "end", ratio),
    ]),
    text((PLOT.left + PLOT.right) / 2, HEIGHT - 10, "middle", "compression speed, MB/s, whole process"),
    text(
      -(PLOT.top + PLOT.bottom) / 2,
      18,
      "middle",
      "ratio, codebook or dictionary counted",
      ' transform="rotate(-90)"',
    ),
    ...points.flatMap(({ name, ratio, megabytesPerSecond }) => {
      const colour = name.startsWith("archiver") ? "#0b62d6" : "#666";
      const [left, top] = [x(megabytesPerSecond), y(ratio)];
      return [
        `<circle cx="${left}" cy="${top}" r="5" fill="${colour}"/>`,
        text(left + 9, top + 4, "start", name, ` fill="${colour}"`),
      ];
    }),
  ];
  const opening = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" font-family="sans-serif" font-size="13" role="img">`;
  return `${[opening, "<title>Compression ratio against speed</title>", ...shapes, "</svg>"].join("\n")}\n`;
}
