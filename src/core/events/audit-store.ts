import type { Moment } from "../../base/storage/timeline.js";

export interface AuditEvent extends Moment {
  type: string;
  userId?: string;
  clientId?: string;
  /** For an admin act: the admin client's id, or `command line`. */
  actor?: string;
  /** The one personal datum. It is removed with its user. */
  address?: string;
  requestId?: string;
  /** One word more: a login's method, an end's reason, a provider. */
  detail?: string;
  error?: string;
  /** Set on a row that stands for this many events which got no row of their own. */
  count?: number;
}

export type NewEvent = Omit<AuditEvent, "id" | "at">;

export type AuditFilter = Partial<Pick<AuditEvent, "type" | "userId" | "clientId">>;

export interface AuditStore {
  /** An event that is there already is skipped, so a batch can be tried again. */
  append(events: readonly AuditEvent[]): Promise<void>;
  /** Newest first: from `since`, and before `before`. */
  page(filter: AuditFilter, range: { since: number; before: Moment }, limit: number): Promise<AuditEvent[]>;
  forgetAddresses(userId: string): Promise<void>;
  /** Deletes some of the events from before `at`, and gives whether there may be more. */
  trim(at: number): Promise<boolean>;
}
