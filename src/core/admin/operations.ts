import type { Params } from "../../base/input/params.js";
import type { AuditEvent } from "../events/audit-store.js";
import { queryAudit } from "./audit-query.js";
import { CLIENT_OPERATIONS } from "./clients.js";
import { GUEST_OPERATIONS } from "./guests.js";
import { KEY_OPERATIONS } from "./keys.js";
import { LOCK_OPERATIONS } from "./locks.js";
import { listMessages } from "./messages.js";
import type { AdminDependencies } from "./operation.js";
import { USER_OPERATIONS } from "./users.js";

export const OPERATIONS = {
  ...USER_OPERATIONS,
  ...GUEST_OPERATIONS,
  ...CLIENT_OPERATIONS,
  ...KEY_OPERATIONS,
  ...LOCK_OPERATIONS,
  "audit.query": queryAudit,
  "messages.list": listMessages,
};

export type OperationName = keyof typeof OPERATIONS;

/** Runs an operation, and has a change in the audit trail before it answers. */
export async function perform(
  deps: AdminDependencies,
  name: OperationName,
  params: Params,
  by: Pick<AuditEvent, "actor" | "requestId">,
): Promise<object | undefined> {
  const { body, subject } = await OPERATIONS[name].run(deps, params);
  if (subject) {
    deps.events.record({ type: `admin.${name}`, ...subject, ...by });
    await deps.audit.flush();
  }
  return body;
}
