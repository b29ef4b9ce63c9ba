import type { z } from "zod";
import type { Clock } from "../../base/clock.js";
import type { ErrorCode } from "../../base/error-codes.js";
import { type Params, parse } from "../../base/input/params.js";
import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import type { Shape } from "../../base/shape.js";
import type { PasswordChanges } from "../account-changes/password-changes.js";
import type { Removals } from "../account-changes/removals.js";
import type { SignOuts } from "../account-changes/sign-outs.js";
import type { Accounts } from "../accounts/accounts.js";
import type { UserStore } from "../accounts/user.js";
import type { ClientStore } from "../clients/client-store.js";
import type { Clients } from "../clients/clients.js";
import type { SharedSettings } from "../clients/contradictions.js";
import type { SmsLocks } from "../codes/sms/locks.js";
import type { DeviceKeyRemovals } from "../devices/keys/key-removals.js";
import type { Audit } from "../events/audit.js";
import type { AuditEvent, AuditStore } from "../events/audit-store.js";
import type { Events } from "../events/events.js";
import type { GuessThrottle } from "../factors/guess-throttle.js";
import type { Passwords } from "../factors/passwords.js";
import type { IdleGuests } from "../guests/idle-guests.js";
import type { MessageHistory } from "../messages/history.js";
import type { ListDevices } from "../sessions/devices-view.js";
import type { Sessions } from "../sessions/sessions.js";
import type { KeyRing } from "../tokens/key-ring.js";
import type { Registry } from "../tokens/registry.js";
import type { RevocationFeed } from "../tokens/revocation-feed.js";
import type { RevokedTokenStore } from "../tokens/revoked-token-store.js";

export interface AdminDependencies {
  sharedSettings: SharedSettings;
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
  idleGuests: IdleGuests;
  signOuts: SignOuts;
  listDevices: ListDevices;
  deviceKeyRemovals: DeviceKeyRemovals;
  phoneNumbers: PhoneNumbers;
  events: Events;
  audit: Audit;
  history: MessageHistory;
  smsLocks: SmsLocks;
  guessThrottle: GuessThrottle;
  clock: Clock;
}

export interface Outcome<Body> {
  /** Absent for a 204. */
  body?: Body;
  /** What the audit trail says of a change. */
  subject?: Pick<AuditEvent, "userId" | "clientId" | "detail">;
}

/** One thing that an operator can do. The admin API, the command line and the OpenAPI description all come from these. */
export interface Operation<Schema extends z.ZodType = z.ZodType, Body = object | undefined> {
  method: "get" | "post" | "patch" | "delete";
  path: string;
  summary: string;
  /** The path's parameters and the others together. */
  params: Schema;
  /** A body for the API reference to start from. */
  example?: Record<string, unknown>;
  /** Absent if it gives nothing back. */
  answer?: Shape<z.ZodType<Body & object>>;
  /** What it refuses with, apart from invalid parameters. */
  errors?: ErrorCode[];
  creates?: boolean;
  run(deps: AdminDependencies, params: Params): Promise<Outcome<Body>>;
}

export type InputOf<Described extends Operation> = z.input<Described["params"]>;
export type OutputOf<Described> = Described extends Operation<z.ZodType, infer Body> ? Body : never;

export function operation<Schema extends z.ZodType, Body extends object | undefined = undefined>(
  description: Omit<Operation<Schema>, "run" | "answer"> & { answer?: Shape<z.ZodType<Body & object>> },
  run: (deps: AdminDependencies, input: z.output<Schema>) => Promise<Outcome<NoInfer<Body>>>,
): Operation<Schema, Body> {
  return {
    ...description,
    run: async (deps, params) => run(deps, parse(description.params, params) as z.output<Schema>),
  };
}
