import type { Moment } from "../../base/storage/timeline.js";
import type { RecordedEvent } from "./event.js";

export interface AuditEvent extends RecordedEvent {
  /** Set on a row that stands for this many events which got no row of their own. */
  count?: number;
}

export type AuditFilter = Partial<Record<"type" | "userId" | "clientId", string>>;

export interface AuditStore {
  /** An event that is there already is skipped, so a batch can be tried again. */
  append(events: readonly AuditEvent[]): Promise<void>;
  /** Newest first: from `since`, and before `before`. */
  page(filter: AuditFilter, range: { since: number; before: Moment }, limit: number): Promise<AuditEvent[]>;
  forgetAddresses(userId: string): Promise<void>;
  /** Deletes some of the events from before `at`, and gives whether there may be more. */
  trim(at: number): Promise<boolean>;
}
