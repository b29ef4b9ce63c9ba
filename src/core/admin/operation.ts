import type { z } from "zod";
import type { Clock } from "../../base/clock.js";
import { type Params, parse } from "../../base/input/params.js";
import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import type { PasswordChanges } from "../account-changes/password-changes.js";
import type { Removals } from "../account-changes/removals.js";
import type { Accounts } from "../accounts/accounts.js";
import type { UserStore } from "../accounts/user.js";
import type { ClientStore } from "../clients/client-store.js";
import type { Clients } from "../clients/clients.js";
import type { SharedTokenSettings } from "../clients/contradictions.js";
import type { Audit } from "../events/audit.js";
import type { AuditEvent, AuditStore } from "../events/audit-store.js";
import type { Events } from "../events/events.js";
import type { Passwords } from "../factors/passwords.js";
import type { Sessions } from "../sessions/sessions.js";
import type { KeyRing } from "../tokens/key-ring.js";
import type { Registry } from "../tokens/registry.js";
import type { RevocationFeed } from "../tokens/revocation-feed.js";
import type { RevokedTokenStore } from "../tokens/revoked-token-store.js";

export interface AdminDependencies {
  tokenSettings: SharedTokenSettings;
  registry: Registry;
  clients: Clients;
  keyRing: KeyRing;
  users: UserStore;
  clientStore: ClientStore;
  auditStore: AuditStore;
  revokedTokens: RevokedTokenStore;
  revocationFeed: RevocationFeed;
  accounts: Accounts;
  sessions: Sessions;
  passwords: Passwords;
  passwordChanges: PasswordChanges;
  removals: Removals;
  phoneNumbers: PhoneNumbers;
  events: Events;
  audit: Audit;
  clock: Clock;
}

export interface Outcome {
  /** Absent for a 204. */
  body?: object;
  /** What the audit trail says of a change. */
  subject?: Pick<AuditEvent, "userId" | "clientId" | "detail">;
}

/** One thing that an operator can do. The admin API, the command line and the OpenAPI description all come from these. */
export interface Operation {
  method: "get" | "post" | "patch" | "delete";
  path: string;
  summary: string;
  /** The path's parameters and the others together. */
  params: z.ZodType;
  creates?: boolean;
  run(deps: AdminDependencies, params: Params): Promise<Outcome>;
}

export function operation<Input>(
  description: Omit<Operation, "run" | "params"> & { params: z.ZodType<Input> },
  run: (deps: AdminDependencies, input: Input) => Promise<Outcome>,
): Operation {
  return { ...description, run: async (deps, params) => run(deps, parse(description.params, params)) };
}
