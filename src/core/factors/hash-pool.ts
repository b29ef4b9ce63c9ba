import { availableParallelism } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import type { Piscina } from "piscina";
import { SECOND } from "../../base/clock.js";
import { rateLimited } from "../../base/errors.js";
import { FairQueue } from "./fair-queue.js";
import type { HashJob, VerifyJob } from "./password-hashes.js";

/** At about 0.1 s a hash, the last in line waits some 3 s. */
const JOBS_PER_THREAD = 32;

/** Callers who try again at once would otherwise fill the event loop with their refusals, and slow everyone else. */
const REFUSAL_PAUSE_MS = 50;

async function refuse(): Promise<never> {
  await pause(REFUSAL_PAUSE_MS);
  throw rateLimited("The server is busy checking other passwords.", SECOND);
}

/** A job that waits for a thread. */
interface Waiter {
  start(): void;
  pushOut(): void;
}

/**
 * Worker threads for password hashes, behind a bounded queue in which each caller has a fair share.
 * They start on demand and stop when idle. `caller` is an address.
 */
export class HashPool {
  /** One core is left to the event loop, so that a flood of logins does not slow everything else. */
  private readonly threads = Math.min(Math.max(availableParallelism() - 1, 1), 8);
  private readonly waiting = new FairQueue<Waiter>();
  private workers: Promise<Piscina> | undefined;
  private running = 0;

  hash(job: HashJob, caller: string): Promise<string> {
    return this.run("hash", job, caller);
  }

  verify(job: VerifyJob, caller: string): Promise<number> {
    return this.run("verify", job, caller);
  }

  /** Throws `rate_limited` while the queue is full and this caller has its share. */
  async requireRoom(caller: string): Promise<void> {
    if (this.isFull && this.waiting.greedierThan(caller) === undefined) await refuse();
  }

  async close(): Promise<void> {
    while (this.waiting.size > 0) this.waiting.takeNext()?.pushOut();
    await (await this.workers)?.destroy();
  }

  private get isFull(): boolean {
    return this.running + this.waiting.size >= this.threads * JOBS_PER_THREAD;
  }

  private async run<Result>(name: string, job: HashJob | VerifyJob, caller: string): Promise<Result> {
    await this.takeThread(caller);
    try {
      this.workers ??= this.start();
      return await (await this.workers).run(job, { name });
    } finally {
      this.passThreadOn();
    }
  }

  private async takeThread(caller: string): Promise<void> {
    if (this.running < this.threads) {
      this.running++;
      return;
    }
    if (this.isFull) {
      const greedier = this.waiting.greedierThan(caller);
      if (greedier === undefined) return refuse();
      this.waiting.takeLastOf(greedier)?.pushOut();
    }
    return new Promise((resolve) => this.waiting.add(caller, { start: resolve, pushOut: () => resolve(refuse()) }));
  }

  private passThreadOn(): void {
    const next = this.waiting.takeNext();
    if (next) next.start();
    else this.running--;
  }

  private async start(): Promise<Piscina> {
    const { Piscina } = await import("piscina");
    const filename = new URL("./password-worker.js", import.meta.url).href;
    return new Piscina({ filename, minThreads: 0, maxThreads: this.threads, idleTimeout: 30 * SECOND });
  }
}
