import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { StoreWatch } from "../../base/storage/store-watch.js";
import type { EventReader } from "./events.js";

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10];

/** Every label takes its values from a fixed list or from the configuration, and never from a request. */
export class Metrics {
  // A registry of our own, apart from any that a host application has.
  readonly registry = new Registry();

  private readonly logins = this.counter(
    "logins_total",
    "Logins and sign-ups. The result is success or an error code.",
    "method",
    "result",
  );
  readonly sms = this.counter(
    "sms_total",
    "Messages given to a sender. The result is sent, or whose fault it was.",
    "sender",
    "result",
  );
  readonly smsRefused = this.counter(
    "sms_refused_total",
    "Requests for a code that a budget, a challenge, the watch or attestation.required refused.",
    "budget",
  );
  readonly smsWouldRefuse = this.counter(
    "sms_would_refuse_total",
    "Messages that the watch would have refused, had it not been set to record only.",
    "budget",
  );
  readonly attestations = this.counter(
    "attestations_total",
    "Attestations that apps sent. The result is success, short_lived or an error code.",
    "format",
    "result",
  );
  readonly attestedAllowance = this.counter(
    "attested_allowance_total",
    "Attested requests that drew on an allowance. The result is granted, or whose allowance was used up.",
    "use",
    "result",
  );
  private readonly sessionsEnded = this.counter("sessions_ended_total", "Device sessions that were ended.", "reason");
  readonly auditDropped = this.counter(
    "audit_dropped_total",
    "Audit events lost because their store was out for too long.",
  );
  readonly historyDropped = this.counter(
    "history_dropped_total",
    "Entries that the message history left out, in a flood of refusals or in an outage.",
    "cause",
  );
  readonly requests = this.histogram("http_request_duration_seconds", "Time to answer a request.", "route", "status");
  private readonly storeCalls = this.histogram(
    "store_call_duration_seconds",
    "Time that a store takes for a call.",
    "store",
  );
  private readonly storeFailures = this.counter(
    "store_failures_total",
    "Calls to a store that failed or timed out.",
    "store",
  );
  private hasProcessMetrics = false;

  readonly read: EventReader = ({ type, detail, error }) => {
    if (type === "login" || type === "login_failed") this.logins.inc({ method: detail, result: error ?? "success" });
    if (type === "session_ended") this.sessionsEnded.inc({ reason: detail });
  };

  readonly watchStore: StoreWatch = (store) => {
    const [calls, failures] = [this.storeCalls.labels(store), this.storeFailures.labels(store)];
    failures.inc(0);
    return (milliseconds, failed) => {
      calls.observe(milliseconds / 1000);
      if (failed) failures.inc();
    };
  };

  /** A figure that is read at each scrape. One that cannot be read is NaN, and does not fail the others. */
  gauge(name: string, help: string, read: () => number | Promise<number>): void {
    const collect = async (): Promise<void> => gauge.set(await Promise.resolve(read()).catch(() => Number.NaN));
    const gauge: Gauge = new Gauge({ name: `menshen_${name}`, help, registers: [this.registry], collect });
  }

  /** The same, with one figure for each value of a label. */
  gaugeBy<Value extends string>(
    name: string,
    help: string,
    [label, values]: [string, readonly Value[]],
    read: (value: Value) => Promise<number>,
  ): void {
    const readOne = async (value: Value): Promise<void> =>
      gauge.labels(value).set(await read(value).catch(() => Number.NaN));
    const collect = async (): Promise<void> => void (await Promise.all(values.map(readOne)));
    const gauge: Gauge = new Gauge({
      name: `menshen_${name}`,
      help,
      labelNames: [label],
      registers: [this.registry],
      collect,
    });
  }

  /** The process's own metrics start with the first scrape, since they cost something even when nobody reads them. */
  scrape(): Promise<string> {
    if (!this.hasProcessMetrics) collectDefaultMetrics({ register: this.registry });
    this.hasProcessMetrics = true;
    return this.registry.metrics();
  }

  private counter<Label extends string>(name: string, help: string, ...labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `menshen_${name}`, help, labelNames, registers: [this.registry] });
  }

  private histogram<Label extends string>(name: string, help: string, ...labelNames: Label[]): Histogram<Label> {
    return new Histogram({ name: `menshen_${name}`, help, labelNames, buckets: SECONDS, registers: [this.registry] });
  }
}
