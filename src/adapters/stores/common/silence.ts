/** A driver may give up before our own deadline, so any failure that took this long counts as a wait. */
const LONG_WAIT_MS = 500;
/** Enough for the requests that have waited to finish. Later ones get the full time, in case the store is only slow. */
const REMEMBERED_MS = 1000;

/** Knows whether a store has just let a call wait in vain while it answered no other. Times are `performance.now()`. */
export class Silence {
  private answeredAt = Number.NEGATIVE_INFINITY;
  private until = Number.NEGATIVE_INFINITY;

  covers(now: number): boolean {
    return now < this.until;
  }

  answered(now: number): void {
    this.answeredAt = now;
    this.until = Number.NEGATIVE_INFINITY;
  }

  failed(startedAt: number, now: number): void {
    const waitedInVainMs = now - Math.max(startedAt, this.answeredAt);
    if (waitedInVainMs >= LONG_WAIT_MS) this.until = now + REMEMBERED_MS;
  }
}
