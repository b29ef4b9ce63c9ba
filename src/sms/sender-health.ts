import { type Clock, MINUTE } from "../support/clock.js";

const FAILURES_BEFORE_PAUSE = 3;
const PAUSE_MS = MINUTE;

/** Pauses a sender that keeps failing, so that users do not wait for it each time. Each node judges for itself. */
export class SenderHealth {
  private failuresInRow = 0;
  private pausedUntil = 0;

  constructor(private readonly clock: Clock) {}

  get isPaused(): boolean {
    return this.clock() < this.pausedUntil;
  }

  succeeded(): void {
    this.failuresInRow = 0;
    this.pausedUntil = 0;
  }

  /** After a pause, one more failure starts the next. */
  failed(): void {
    if (++this.failuresInRow >= FAILURES_BEFORE_PAUSE) this.pausedUntil = this.clock() + PAUSE_MS;
  }
}
