import { randomBytes } from "node:crypto";
import type { Clock } from "../../base/clock.js";
import type { Moment } from "../../base/storage/timeline.js";

/** Beside these, each admin operation that changes something has a type. */
export const EVENT_TYPES = [
  "login",
  "login_failed",
  "new_device",
  "network_changed",
  "account_created",
  "account_deleted",
  "guest_upgraded",
  "guest_merged",
  "linked",
  "unlinked",
  "mobile_changed",
  "password_changed",
  "device_key_enrolled",
  "device_key_removed",
  "consent_withdrawn",
  "session_ended",
  "refresh_retried",
  "token_revoked",
  "client_secret_failed",
  "sms_alert",
] as const;

export type EventType = (typeof EVENT_TYPES)[number] | `admin.${string}`;

/** The `clientId` of an event on the hosted pages that no client is behind. */
export const HOSTED_PAGES = "hosted pages";

export interface NewEvent {
  type: EventType;
  userId?: string;
  /** The guest that was merged into the account `userId`. */
  guestId?: string;
  /** The device session that a login on a new device opened. */
  sessionId?: string;
  clientId?: string;
  /** For an admin act: the admin client's id, `command line` or `host application`. */
  actor?: string;
  /** The one personal datum. It is removed with its user. */
  address?: string;
  requestId?: string;
  /** One word more: a login's method, an end's reason, a provider. */
  detail?: string;
  error?: string;
  /** A number alone opened or reset a dormant account, because the account had no other way in. */
  dormant?: true;
}

export type RecordedEvent = NewEvent & Moment;

/** Gives the id and the time for something that happens now. */
export type MomentMaker = () => Moment;

export function momentMaker(clock: Clock): MomentMaker {
  const node = randomBytes(6).toString("hex");
  let count = 0;
  // The count orders one node's events of the same millisecond.
  return () => ({ id: node + (++count).toString(36).padStart(9, "0"), at: clock() });
}
