import { SECOND } from "../../../base/clock.js";
import type { Log } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";

const REPORT_EVERY_MS = 5 * SECOND;

/** Format 1 kept used ID tokens among the revoked ones, under this prefix. */
export const USED_PROOF = { prefix: "social:used:", kind: "used-proof", value: "true" };

/** A command may run beside a server of 0.1, which an upgrade would take down. */
export function notUpgraded(store: string): StartupError {
  return new StartupError(
    `${store} has not been upgraded from Menshen 0.1 yet. Make a backup, stop every process of 0.1, and run menshen serve, which upgrades it.`,
  );
}

/** Tells the operator why a start takes minutes. */
export class UpgradeProgress {
  private readonly startedAt = performance.now();
  private readonly counts = { users: 0, sessions: 0 };
  private reportedAt = this.startedAt;

  constructor(
    private readonly store: string,
    private readonly log: Log,
  ) {
    log.warn({}, `Upgrading ${store} to format 2. Menshen 0.1 cannot use it afterwards.`);
  }

  add(what: "users" | "sessions", count: number): void {
    this.counts[what] += count;
    if (performance.now() - this.reportedAt < REPORT_EVERY_MS) return;
    this.reportedAt = performance.now();
    this.log.info({ ...this.counts }, `Still upgrading ${this.store}.`);
  }

  finish(): void {
    const seconds = Math.round((performance.now() - this.startedAt) / SECOND);
    this.log.info({ ...this.counts, seconds }, `Upgraded ${this.store} to format 2.`);
  }
}
