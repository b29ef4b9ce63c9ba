import { availableParallelism } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import type { Piscina } from "piscina";
import { rateLimited } from "../http/errors.js";
import { SECOND } from "../support/clock.js";
import type { HashJob, VerifyJob } from "./password-hashes.js";

/** At about 0.1 s a hash, the last in line waits some 3 s. */
const JOBS_PER_THREAD = 32;

/** Callers who try again at once would otherwise fill the event loop with their refusals, and slow everyone else. */
const REFUSAL_PAUSE_MS = 50;

async function refuse(): Promise<never> {
  await pause(REFUSAL_PAUSE_MS);
  throw rateLimited("The server is busy checking other passwords.", SECOND);
}

/** Worker threads for password hashes, behind a bounded queue. They start on demand and stop when idle. */
export class HashPool {
  /** One core is left to the event loop, so that a flood of logins does not slow everything else. */
  private readonly threads = Math.min(Math.max(availableParallelism() - 1, 1), 8);
  private workers: Promise<Piscina> | undefined;
  private jobs = 0;

  hash(job: HashJob): Promise<string> {
    return this.run("hash", job);
  }

  verify(job: VerifyJob): Promise<number> {
    return this.run("verify", job);
  }

  /** Throws `rate_limited` while the queue is full. */
  async requireRoom(): Promise<void> {
    if (this.isFull) await refuse();
  }

  async close(): Promise<void> {
    await (await this.workers)?.destroy();
  }

  private get isFull(): boolean {
    return this.jobs >= this.threads * JOBS_PER_THREAD;
  }

  private async run<Result>(name: string, job: HashJob | VerifyJob): Promise<Result> {
    if (this.isFull) await refuse();
    this.jobs++;
    try {
      this.workers ??= this.start();
      return await (await this.workers).run(job, { name });
    } finally {
      this.jobs--;
    }
  }

  private async start(): Promise<Piscina> {
    const { Piscina } = await import("piscina");
    const filename = new URL("./password-worker.js", import.meta.url).href;
    return new Piscina({ filename, minThreads: 0, maxThreads: this.threads, idleTimeout: 30 * SECOND });
  }
}
