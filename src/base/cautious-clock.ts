import { type Clock, HOUR, SECOND } from "./clock.js";

const DOUBT_MS = HOUR;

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
