import { ApiError } from "../../base/errors.js";
import type { RecordStore } from "../../base/storage/records.js";
import { accountChanged } from "../accounts/accounts.js";
import { type Identifier, identitiesOf, mobileOf, type SocialIdentifier, withMobile } from "../accounts/identifiers.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Audit } from "../events/audit.js";
import type { Events } from "../events/events.js";
import type { GuestRemovals } from "../guests/guest-removals.js";
import type { LoginMethods } from "../login/login-methods.js";
import type { MessageHistory } from "../messages/history.js";
import type { Session } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";
import type { SocialAccounts } from "../social/social-accounts.js";

/** A provider's identities, and the same person's in its sister apps, through which the next login would link it again. */
function identitiesAt(user: User, providerId: string): SocialIdentifier[] {
  const identities = identitiesOf(user);
  const direct = identities.filter((identity) => identity.providerId === providerId);
  return identities.filter((other) =>
    direct.some((it) => it === other || (it.unionKey && it.unionKey === other.unionKey)),
  );
}

function lastWayIn(): ApiError {
  return new ApiError("last_login_method", "This is the account's last way to log in.");
}

function noNumber(): ApiError {
  return new ApiError("not_found", "The account has no number.");
}

interface Dependencies {
  users: UserStore;
  recordStore: RecordStore;
  sessions: Sessions;
  loginMethods: LoginMethods;
  socialAccounts: SocialAccounts;
  guestRemovals: GuestRemovals;
  events: Events;
  audit: Audit;
  history: MessageHistory;
}

/** Takes away an identity, a number, a consent or the account. Providers are called first, so their failure changes nothing. */
export class Removals {
  constructor(private readonly deps: Dependencies) {}

  /** `by` is the session that asks, if it is not an operator. */
  async unlink(user: User, providerId: string, address: string, by?: Session): Promise<void> {
    const { users, loginMethods, socialAccounts } = this.deps;
    const linked = identitiesAt(user, providerId);
    if (linked.length === 0) throw new ApiError("not_found", "The account has no identity of that provider.");
    const rest = this.without(user, providerId);
    if (!rest) throw lastWayIn();
    if (mobileOf(rest) === undefined && (await loginMethods.besideNumber(rest, address)).length === 0)
      throw lastWayIn();
    await socialAccounts.revoke(linked);
    await this.requireStillLive(by);
    if (!(await users.edit(user.id, (stored) => this.without(stored, providerId)))) throw lastWayIn();
    this.deps.events.record({ type: "unlinked", userId: user.id, detail: providerId });
  }

  async removeMobile(user: User, by: Session, address: string): Promise<void> {
    const { users, loginMethods, events } = this.deps;
    if (mobileOf(user) === undefined) throw noNumber();
    const remaining = await loginMethods.besideNumber(withMobile(user, undefined), address);
    if (remaining.length === 0) throw lastWayIn();
    await this.requireStillLive(by);
    const removed = await users.edit(user.id, (stored) => {
      const rest = withMobile(stored, undefined);
      return mobileOf(stored) !== undefined && loginMethods.canLogIn(rest) ? rest : undefined;
    });
    if (!removed) {
      const current = await users.byId(user.id);
      throw current && mobileOf(current) !== undefined ? lastWayIn() : noNumber();
    }
    events.record({ type: "mobile_changed", userId: user.id, detail: "removed" });
  }

  async withdrawConsent(user: User, clientId: string): Promise<void> {
    const { users, sessions } = this.deps;
    if (!user.consents.some((consent) => consent.clientId === clientId)) {
      throw new ApiError("not_found", "The user has given that client no consent.");
    }
    const forget = (stored: User): User => ({
      ...stored,
      consents: stored.consents.filter((it) => it.clientId !== clientId),
    });
    await sessions.endAround(
      user.id,
      "consent_withdrawn",
      () => users.edit(user.id, forget),
      (session) => session.clientId === clientId,
    );
    this.deps.events.record({ type: "consent_withdrawn", userId: user.id, clientId });
  }

  async deleteAccount(user: User, { skipProviders, by }: { skipProviders?: boolean; by?: Session }): Promise<void> {
    const { users, recordStore, sessions, socialAccounts, events, audit, history } = this.deps;
    if (user.guest) return this.deleteGuest(user);
    if (!skipProviders) await socialAccounts.revoke(identitiesOf(user));
    await this.requireStillLive(by);
    // Before, since a deletion that failed later could not be repeated. After, for what was stored meanwhile.
    await Promise.all([recordStore.removeAllOf(user.id), history.forget(user)]);
    await sessions.endAround(user.id, "account_deleted", () => users.remove(user.id));
    events.record({ type: "account_deleted", userId: user.id });
    await Promise.all([recordStore.removeAllOf(user.id), history.forget(user), audit.forget(user.id)]);
  }

  private async deleteGuest(guest: User): Promise<void> {
    const isDeleted = await this.deps.guestRemovals.delete(guest);
    if (!isDeleted) throw accountChanged();
  }

  /** A provider or a hash may take seconds, in which the owner may have signed the device out. */
  private async requireStillLive(session: Session | undefined): Promise<void> {
    if (session) await this.deps.sessions.require(session.id, "invalid_token");
  }

  /** Gives `undefined` if the user could then no longer log in. */
  private without(user: User, providerId: string): User | undefined {
    const leaving = new Set<Identifier>(identitiesAt(user, providerId));
    const rest = { ...user, identifiers: user.identifiers.filter((identifier) => !leaving.has(identifier)) };
    return this.deps.loginMethods.canLogIn(rest) ? rest : undefined;
  }
}
