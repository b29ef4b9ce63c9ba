/** Milliseconds since the epoch. Passed to every service, so that tests can move time. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function epochSeconds(milliseconds: number): number {
  return Math.floor(milliseconds / SECOND);
}

/** A duration to tell a caller: whole seconds, never less than one. */
export function wholeSeconds(milliseconds: number): number {
  return Math.max(1, Math.ceil(milliseconds / SECOND));
}

export const isoTime = (milliseconds: number): string => new Date(milliseconds).toISOString();
