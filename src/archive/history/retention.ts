// Which snapshots a policy keeps. The rules are restic's: each keeps the latest snapshot of so many days, weeks, months
// or years that have any, and a snapshot stays if any rule keeps it. The calendar is that of the local time.

export interface RetentionPolicy {
  /** Keep this many of the latest. */
  keepLast?: number;
  /** Keep the latest snapshot of each of the last so many days that have one. */
  keepDaily?: number;
  /** The same for weeks, which start on Monday. */
  keepWeekly?: number;
  keepMonthly?: number;
  keepYearly?: number;
}

export type Rule = keyof RetentionPolicy;

interface Dated {
  number: number;
  /** Seconds since 1970. */
  time: number;
}

function dayOf(date: Date, daysBack = 0): number {
  return Date.UTC(date.getFullYear(), date.getMonth(), date.getDate() - daysBack);
}

/** Snapshots with the same value are of one period. */
const PERIODS: Record<Rule, (date: Date, number: number) => number> = {
  keepLast: (_, number) => number,
  keepDaily: (date) => dayOf(date),
  keepWeekly: (date) => dayOf(date, (date.getDay() + 6) % 7),
  keepMonthly: (date) => 12 * date.getFullYear() + date.getMonth(),
  keepYearly: (date) => date.getFullYear(),
};
export const RULES = Object.keys(PERIODS) as Rule[];

/** By the number of each snapshot that stays: the rules that keep it. `now` is in seconds since 1970. */
export function applyPolicy(snapshots: Dated[], policy: RetentionPolicy, now: number): Map<number, Rule[]> {
  const latestFirst = snapshots.toSorted((first, second) => second.time - first.time || second.number - first.number);
  const kept = new Map<number, Rule[]>();
  for (const rule of RULES) {
    const periods = new Set<number>();
    for (const { number, time } of latestFirst) {
      if (periods.size >= (policy[rule] ?? 0)) break;
      if (periods.size < periods.add(PERIODS[rule](new Date(1000 * time), number)).size)
        kept.set(number, [...(kept.get(number) ?? []), rule]);
    }
  }
  // One from the future that a later one contradicts has a wrong date, and must not push the real latest out.
  const last = snapshots[snapshots.length - 1];
  if (last.time <= now && latestFirst[0].time > now && !kept.has(last.number)) kept.set(last.number, []);
  return kept;
}
