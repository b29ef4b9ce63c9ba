import { Audit } from "../../core/events/audit.js";
import { momentMaker } from "../../core/events/event.js";
import { Events } from "../../core/events/events.js";
import type { Foundation } from "./foundation.js";

export interface EventServices {
  events: Events;
  audit: Audit;
}

export function eventServices({ config, stores, metrics, clock, log }: Foundation): EventServices {
  const now = momentMaker(clock);
  const audit = new Audit({ retentionDays: config.audit.retentionDays, store: stores.audit, metrics, now, clock, log });
  const events = new Events(now);
  events.addReader(audit.read);
  events.addReader(metrics.read);
  return { events, audit };
}
