// An event as the host application hears it: a row of the audit trail, with the fields that its type has.
import { isoTime } from "../base/clock.js";
import type { OperationName } from "../core/admin/operations.js";
import type { EVENT_TYPES, RecordedEvent } from "../core/events/event.js";

type Field = Exclude<keyof RecordedEvent, "id" | "at" | "type" | "dormant">;

type Has<Always extends Field, Sometimes extends Field = never> = Record<Always, string> &
  Partial<Record<Sometimes, string>>;

type MayBeDormant = Pick<RecordedEvent, "dormant">;

interface FieldsByType
  extends Record<`admin.${OperationName}`, Has<"actor", "userId" | "clientId" | "detail" | "requestId">> {
  login: Has<"userId" | "clientId" | "address" | "detail", "requestId"> & MayBeDormant;
  login_failed: Has<"clientId" | "address" | "detail" | "error", "userId" | "requestId">;
  new_device: Has<"userId" | "sessionId" | "clientId" | "address" | "detail", "requestId">;
  network_changed: Has<"userId" | "clientId" | "address" | "detail">;
  account_created: Has<"userId", "detail">;
  account_deleted: Has<"userId", "detail">;
  guest_upgraded: Has<"userId">;
  guest_merged: Has<"userId" | "guestId" | "clientId">;
  linked: Has<"userId" | "detail">;
  unlinked: Has<"userId" | "detail">;
  mobile_changed: Has<"userId", "detail">;
  password_changed: Has<"userId"> & MayBeDormant;
  device_key_enrolled: Has<"userId" | "clientId">;
  device_key_removed: Has<"userId" | "clientId" | "detail">;
  consent_withdrawn: Has<"userId" | "clientId">;
  session_ended: Has<"userId" | "clientId" | "detail">;
  refresh_retried: Has<"userId" | "clientId">;
  token_revoked: Has<"clientId" | "detail">;
  client_secret_failed: Has<"clientId" | "address">;
  sms_alert: Has<"detail">;
}

export type HeardType = (typeof EVENT_TYPES)[number] | `admin.${OperationName}`;

/** `MenshenEvent<"login">` is a login. Without a type, it is any event. `at` is a time in ISO 8601. */
export type MenshenEvent<Type extends HeardType = HeardType> = {
  [Each in Type]: { id: string; at: string; type: Each } & FieldsByType[Each];
}[Type];

/** A copy for one listener, since the audit trail may not have written the original yet. */
export function heardEvent(event: RecordedEvent): MenshenEvent {
  return JSON.parse(JSON.stringify({ ...event, at: isoTime(event.at) }));
}
