import { type Clock, HOUR, SECOND } from "../../../base/clock.js";
import type { SqliteFile } from "./database.js";

const DOUBT_MS = HOUR;

/** When the newest login or revocation in the lasting file happened. */
export function lastActivity(file: SqliteFile): number | undefined {
  const sql = `SELECT coalesce(
                 (SELECT coalesce(ended_at, data ->> '$.createdAt') FROM sessions_v2 ORDER BY rowid DESC LIMIT 1),
                 (SELECT max(at) FROM revoked_tokens)) AS at`;
  return file.get<{ at: number | null }>(sql)?.at ?? undefined;
}

/**
 * The time by which to delete things for good. It believes a step forward only once that has lasted an hour.
 * A machine may also start with a wrong clock, so all the time since `lastKnown` counts as such a step.
 */
export function cautiousClock(clock: Clock, lastKnown: number | undefined): Clock {
  const reading = (time: number): { time: number; uptime: number } => ({ time, uptime: performance.now() });
  let readings = [reading(lastKnown ?? clock())];
  return () => {
    const latest = reading(clock());
    const projected = ({ time, uptime }: typeof latest): number => time + latest.uptime - uptime;
    readings = readings.filter((it) => latest.uptime - it.uptime < DOUBT_MS);
    // A long sweep asks many times a second.
    if (latest.uptime - (readings.at(-1)?.uptime ?? -SECOND) >= SECOND) readings.push(latest);
    return Math.floor(Math.min(latest.time, ...readings.map(projected)));
  };
}
