import { describeError, type Log } from "./log.js";

/** A task that runs on a timer and on demand, never twice at once. */
export class Periodic {
  private readonly timer: NodeJS.Timeout;
  private last: Promise<void> = Promise.resolve();
  private waiting: Promise<void> | undefined;
  private isFailing = false;

  constructor(
    private readonly name: string,
    intervalMs: number,
    private readonly task: () => Promise<void>,
    private readonly log: Log,
  ) {
    this.timer = setInterval(() => void this.run(), intervalMs).unref();
  }

  /** Resolves after a run that started after this call. A failure is logged, once for each outage. */
  run(): Promise<void> {
    this.waiting ??= this.last.then(async () => {
      this.waiting = undefined;
      try {
        await this.task();
        this.isFailing = false;
      } catch (error) {
        if (!this.isFailing) this.log.warn({}, `${this.name} failed: ${describeError(error)}`);
        this.isFailing = true;
      }
    });
    this.last = this.waiting;
    return this.last;
  }

  stop(): Promise<void> {
    clearInterval(this.timer);
    return this.last;
  }
}
