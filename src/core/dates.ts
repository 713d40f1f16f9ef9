// Dates as people type them: ISO 8601, in local time unless they name a zone.

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?$/i;
export const DATE_EXAMPLES = "2026-03-01, 2026-03-01T18:30 or 2026-03-01T18:30:00Z";

/** The first and the last second of the day, minute or second that it names, since 1970. Undefined if there is no such date. */
export function parseDate(text: string): { first: number; last: number } | undefined {
  const [, year, month, day, hour, minute, second, zone] = DATE.exec(text) ?? [];
  if (year === undefined) return undefined;
  const offset = zone
    ?.toUpperCase()
    .replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours, minutes = "00") => `${hours}:${minutes}`);
  const at = (clock: string, suffix = offset ?? ""): number =>
    Date.parse(`${year}-${month}-${day}T${clock}${suffix}`) / 1000;
  const first = at(`${hour ?? "00"}:${minute ?? "00"}:${second ?? "00"}`);
  // The parser takes 30 February for a day in March.
  if (Number.isNaN(first) || new Date(1000 * at("00:00:00", "Z")).getUTCDate() !== Number(day)) return undefined;
  return { first, last: at(`${hour ?? "23"}:${minute ?? "59"}:${second ?? "59"}`) };
}

export function timeText(seconds: number): string {
  return new Date(1000 * seconds).toISOString().replace(".000", "");
}
