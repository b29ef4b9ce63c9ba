/** Tells how long ago it was made. Setting the clock back never makes that shorter. */
export class Stopwatch {
  private readonly startedAt: number;
  private readonly steadyStart = performance.now();

  constructor(private readonly clock: () => number) {
    this.startedAt = clock();
  }

  /** A clock that went back past the start cannot tell, and then every wait counts as over. */
  get elapsedMs(): number {
    const byClock = this.clock() - this.startedAt;
    return byClock < 0 ? Number.POSITIVE_INFINITY : Math.max(byClock, performance.now() - this.steadyStart);
  }
}
