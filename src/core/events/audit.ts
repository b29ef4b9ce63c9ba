import { type Clock, DAY, MINUTE, SECOND } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { Periodic } from "../../base/periodic.js";
import type { AuditEvent, AuditStore } from "./audit-store.js";
import type { EventType, MomentMaker } from "./event.js";
import type { EventReader } from "./events.js";
import type { Metrics } from "./metrics.js";
import { Repeats } from "./repeats.js";

const FLUSH_MS = 250;
const BATCH = 1000;
const MAX_WAITING = 20_000;
/** By then the other nodes have written what they held about a deleted user. */
const FORGET_AGAIN_MS = 10 * SECOND;

/** A caller can cause these without end. */
const REPEATABLE = new Set<EventType>(["login_failed", "refresh_retried", "token_revoked", "client_secret_failed"]);

/** Refusals that say something about a person, or about someone who poses as one. */
const AUDITED_FAILURES = new Set<string | undefined>([
  "invalid_credentials",
  "invalid_sms_code",
  "unknown_device_key",
  "invalid_image_code",
  "invalid_captcha",
  "invalid_sign_up_token",
  "account_disabled",
  "account_dormant",
]);

interface Dependencies {
  retentionDays: number;
  store: AuditStore;
  metrics: Pick<Metrics, "auditDropped">;
  now: MomentMaker;
  clock: Clock;
  log: Log;
}

/** The audit trail. Events are written in batches, so that no login waits for one or fails with it. */
export class Audit {
  private readonly waiting: AuditEvent[] = [];
  private readonly repeats: Repeats;
  private readonly writer: Periodic;
  private readonly trimmer: Periodic;
  private isStopped = false;

  constructor(private readonly deps: Dependencies) {
    this.repeats = new Repeats(deps.clock);
    this.writer = new Periodic("Writing the audit trail", FLUSH_MS, () => this.write(), deps.log);
    this.trimmer = new Periodic("Trimming the audit trail", MINUTE, () => this.deleteOld(), deps.log);
  }

  readonly read: EventReader = (event) => {
    if (event.type === "login_failed" && !AUDITED_FAILURES.has(event.error)) return;
    if (!REPEATABLE.has(event.type)) return this.keep(event);
    if (this.repeats.isHourOver) this.summarize();
    const outcome = this.repeats.note(event);
    if (outcome === "row") this.keep(event);
  };

  flush(): Promise<void> {
    return this.writer.run();
  }

  /** For an event that a crash must not lose. Written again with the same id and time, it still has one row. */
  async writeNow(event: AuditEvent): Promise<void> {
    if (this.deps.retentionDays > 0) await this.deps.store.append([event]);
  }

  trim(): Promise<void> {
    return this.trimmer.run();
  }

  async forget(userId: string): Promise<void> {
    const { store } = this.deps;
    setTimeout(() => this.isStopped || store.forgetAddresses(userId).catch(() => {}), FORGET_AGAIN_MS).unref();
    await this.flush();
    await store.forgetAddresses(userId);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.summarize();
    await this.flush();
    await Promise.all([this.writer.stop(), this.trimmer.stop()]);
  }

  private keep(event: AuditEvent): void {
    const { retentionDays, metrics } = this.deps;
    if (retentionDays === 0) return;
    if (this.waiting.length < MAX_WAITING) this.waiting.push(event);
    else metrics.auditDropped.inc();
  }

  private summarize(): void {
    for (const summary of this.repeats.endHour()) this.keep({ ...this.deps.now(), ...summary });
  }

  private async write(): Promise<void> {
    if (this.repeats.isHourOver) this.summarize();
    for (let left = this.waiting.length; left > 0; left -= BATCH) {
      const batch = this.waiting.slice(0, BATCH);
      await this.deps.store.append(batch);
      this.waiting.splice(0, batch.length);
    }
  }

  private async deleteOld(): Promise<void> {
    const { retentionDays, store, clock } = this.deps;
    while (!this.isStopped && (await store.trim(clock() - retentionDays * DAY))) {}
  }
}
