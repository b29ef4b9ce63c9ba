import type { Clock } from "../../base/clock.js";
import type { ErrorCode } from "../../base/error-codes.js";
import { ApiError } from "../../base/errors.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import { Rollback } from "../../base/rollback.js";
import { ACCOUNT_CHANGE_ERRORS, type Accounts } from "../accounts/accounts.js";
import type { ProvenUser } from "../accounts/proof.js";
import type { KnownDevices } from "../devices/known-devices.js";
import type { NewEvent } from "../events/event.js";
import type { Events } from "../events/events.js";
import { type GuestTokens, requireFreeFor, type ShownGuest } from "../guests/guest-tokens.js";
import { type PendingSignUp, type PendingSignUps, signUpRequired } from "../social/pending-sign-ups.js";
import type { LoginPolicy, Purpose } from "./policy.js";
import type { LoginRequest, Strategy } from "./strategy.js";

/** What an attempt can be refused with, whatever its strategy. */
export const ATTEMPT_ERRORS: ErrorCode[] = [
  ...ACCOUNT_CHANGE_ERRORS,
  "unauthorized_client",
  "account_disabled",
  "rate_limited",
  "temporarily_unavailable",
];

export interface WayIn {
  purpose: Purpose;
  strategy: Strategy;
}

export type AttemptOutcome<Result> =
  | ({ next: "done"; userId: string; dormant?: true; isNewDevice: boolean } & Finished<Result>)
  | { next: "signUp"; pending: PendingSignUp };

/** A user whom the policy has let in. */
export interface Admitted extends ProvenUser, Pick<NewEvent, "dormant"> {
  /** The guest that came with the login. It is to be merged, unless it has become this user. */
  guest?: ShownGuest;
}

export interface Finished<Result> {
  result: Result;
  /** The device session that the attempt opened, if any. */
  sessionId?: string;
}

/**
 * What the caller does for a user whom the policy has let in. If it throws, what was spent is handed back.
 * The device and the proofs are noted once it has succeeded. To let those writes share its own commit, it may call
 * `noteNow` when nothing but that commit is left.
 */
export type Finish<Result> = (admitted: Admitted, noteNow: () => void) => Promise<Finished<Result>>;

/** For a caller that answers in JSON, where every step but the last is a refusal that says how to go on. */
export function resultOf<Result>(outcome: AttemptOutcome<Result>): Result {
  if (outcome.next === "done") return outcome.result;
  throw signUpRequired(outcome.pending);
}

interface Dependencies<Name extends string> {
  ways: Record<Name, WayIn>;
  policy: LoginPolicy;
  accounts: Accounts;
  pendingSignUps: PendingSignUps;
  knownDevices: KnownDevices;
  guestTokens: GuestTokens;
  limitAddress: AddressLimit;
  events: Events;
  clock: Clock;
}

/** Takes a request from its strategy through the policy to its end. Apps, pages, the password grant and resets share it. */
export class Attempts<Name extends string> {
  constructor(private readonly deps: Dependencies<Name>) {}

  get names(): Name[] {
    return Object.keys(this.deps.ways) as Name[];
  }

  async run<Result>(name: Name, request: LoginRequest, finish: Finish<Result>): Promise<AttemptOutcome<Result>> {
    const way = this.deps.ways[name];
    const record = (event: NewEvent): void => {
      const { client, address, requestId } = request;
      if (way.purpose === "login")
        this.deps.events.record({ ...event, clientId: client.id, address, requestId, detail: name });
    };
    try {
      const outcome = await Rollback.around((rollback) => this.advance(way, request, finish, rollback));
      if (outcome.next === "done") record({ type: "login", userId: outcome.userId, dormant: outcome.dormant });
      else record({ type: "login_failed", error: "sign_up_required" });
      if (outcome.next === "done" && outcome.isNewDevice)
        record({ type: "new_device", userId: outcome.userId, sessionId: outcome.sessionId });
      return outcome;
    } catch (error) {
      const refusal = error instanceof ApiError ? error : undefined;
      record({ type: "login_failed", userId: refusal?.details.userId, error: refusal?.code ?? "server_error" });
      throw error;
    }
  }

  private async advance<Result>(
    { purpose, strategy }: WayIn,
    request: LoginRequest,
    finish: Finish<Result>,
    rollback: Rollback,
  ): Promise<AttemptOutcome<Result>> {
    const { policy, accounts, pendingSignUps, knownDevices, limitAddress, clock } = this.deps;
    const startedAt = clock();
    const prove = strategy(request);
    await limitAddress(request.address);
    const guest = purpose === "login" ? await this.deps.guestTokens.shownIn(request) : undefined;
    const identification = await prove(rollback, guest && { inPlaceOf: guest });
    const proofs = identification.found === "user" ? [{ ...identification.proof, at: clock() }] : [];

    const step = await policy.next({ purpose, caller: request, identification, proofs });
    if (step.next === "signUp") {
      return { next: "signUp", pending: await pendingSignUps.start(step.profile, request.client, request.device.key) };
    }

    requireFreeFor(guest, step.user);
    const user = step.toLink ? await accounts.link(step.user, step.toLink) : step.user;
    const isGuestSigningUp = guest?.id === user.id && guest.wentTo === undefined;
    const isNewAccount = isGuestSigningUp || (startedAt <= user.createdAt && user.createdAt <= clock());
    const isNewDevice = purpose === "login" && !isNewAccount && !(await knownDevices.knows(user, request.device));
    let noted: Promise<unknown> | undefined;
    const noteOnce = (): Promise<unknown> => {
      noted ??= this.note(purpose, request, { user, proofs });
      return noted;
    };
    rollback.onSuccess(noteOnce);
    // The commit itself refuses a login that a ban, a deletion or the loss of its proof has overtaken.
    rollback.add(async (cause) => {
      const isRefusal = cause instanceof ApiError && cause.status < 500;
      if (noted && isRefusal) await noted.then(() => knownDevices.forget(user, request.device));
    });
    const dormant = step.isDormant ? true : undefined;
    // Noted early, a commit that fails would wake the account or make the device known, and the retry would not tell.
    const noteNow = dormant || isNewDevice ? () => {} : noteOnce;
    const finished = await finish({ user, proofs, dormant, guest }, noteNow);
    return { next: "done", userId: user.id, dormant, isNewDevice, ...finished };
  }

  /** A failure here is no reason to refuse the user. */
  private note(purpose: Purpose, { device }: LoginRequest, proven: ProvenUser): Promise<unknown> {
    const { accounts, knownDevices } = this.deps;
    const notes = [accounts.noteProofs(proven)];
    if (purpose === "login") notes.push(knownDevices.remember(proven.user, device));
    return Promise.allSettled(notes);
  }
}
