import { type Clock, MINUTE } from "../../../base/clock.js";

const FAILURES_BEFORE_PAUSE = 3;
const PAUSE_MS = MINUTE;

/** Pauses a sender that keeps failing, so that users do not wait for it each time. Each node judges for itself. */
export class SenderHealth {
  private failuresInRow = 0;
  private pausedAt?: { clock: number; uptime: number };

  constructor(private readonly clock: Clock) {}

  /** The clock can be set back, so the process's own time ends a pause too. */
  get isPaused(): boolean {
    if (!this.pausedAt) return false;
    const elapsed = [this.clock() - this.pausedAt.clock, performance.now() - this.pausedAt.uptime];
    return elapsed.every((milliseconds) => milliseconds >= 0 && milliseconds < PAUSE_MS);
  }

  succeeded(): void {
    this.failuresInRow = 0;
    this.pausedAt = undefined;
  }

  /** After a pause, one more failure starts the next. */
  failed(): void {
    this.failuresInRow += 1;
    if (this.failuresInRow >= FAILURES_BEFORE_PAUSE) this.pausedAt = { clock: this.clock(), uptime: performance.now() };
  }
}
