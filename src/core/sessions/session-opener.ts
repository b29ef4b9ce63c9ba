import { randomUUID } from "node:crypto";
import type { Clock } from "../../base/clock.js";
import { ApiError, storeUnavailable } from "../../base/errors.js";
import { requireEnabled } from "../accounts/accounts.js";
import { type Proof, type ProvenUser, stillHolds } from "../accounts/proof.js";
import type { User, UserStore } from "../accounts/user.js";
import { type Client, notBeforeClient } from "../clients/client.js";
import { beyondCap } from "./device-cap.js";
import { type EndReason, PENDING, type Session, type SessionStore } from "./session.js";
import { MAX_RACES, type Sessions, sessionLifeMs, sessionOver } from "./sessions.js";

const MAX_BROWSERS = 20;

type NewSession = Pick<Session, "deviceName" | "scope" | "keyThumbprint" | "network">;

type Draft = Pick<Session, "id" | "userId" | "proofs" | "createdAt" | "expiresAt" | "rotation">;

/** A user who is logged in on the hosted pages. */
export interface BrowserLogin {
  user: User;
  session: Session<"browser">;
}

/** Why the proofs that were made against `proven` no longer count. */
function lapse(proven: User, current: User | undefined, proofs: readonly Proof[]): EndReason | undefined {
  if (!current) return "account_deleted";
  if (current.disabled) return "account_disabled";
  if (current.securityStamp !== proven.securityStamp) return "password_changed";
  return proofs.every((proof) => stillHolds(current, proof)) ? undefined : "revoked";
}

function consentedScope(user: User | undefined, clientId: string): string[] {
  return user?.consents.find((consent) => consent.clientId === clientId)?.scope ?? [];
}

/** The newest login must rank first under the device cap, also on a node whose clock is behind. */
function afterAll(others: readonly Session[], now: number): number {
  return others.reduce((time, { rotation }) => Math.max(time, rotation.issuedAt + 1), now);
}

/** Opens device sessions: an app's, a browser's, and a site's that comes from a browser's. */
export class SessionOpener {
  constructor(private readonly deps: { store: SessionStore; sessions: Sessions; users: UserStore; clock: Clock }) {}

  /** Nothing is stored until it is given to `open`. */
  draftForApp(client: Client, proven: ProvenUser, fields: NewSession & { deviceId?: string }): Session<"app"> {
    return { ...this.draftFor(client, proven, sessionLifeMs(client)), ...fields, kind: "app" };
  }

  forBrowser(
    proven: ProvenUser,
    fields: Pick<Session<"browser">, "id" | "browserId" | "deviceName" | "network">,
    lifeMs: number,
  ): Promise<Session<"browser">> {
    const draft: Session<"browser"> = { ...this.draft(proven, lifeMs), ...fields, kind: "browser", scope: [] };
    return this.open(draft, proven.user, MAX_BROWSERS);
  }

  /** A new login replaces the session that the device had. */
  async open<Opened extends Session>(draft: Opened, proven: User, maxDevices: number): Promise<Opened> {
    const { sessions, users } = this.deps;
    requireEnabled(proven);
    const earlier = await this.rivalsOf(draft);
    const session = { ...draft, rotation: { ...draft.rotation, issuedAt: afterAll(earlier, draft.rotation.issuedAt) } };
    await this.insert(session);
    // Read after the insert: a change of password, a ban or a deletion either sees this session or is seen here.
    const [current, rivals] = await Promise.all([users.byId(proven.id), this.rivalsOf(session)]);
    const reason = lapse(proven, current, session.proofs);
    if (reason) {
      await sessions.end(session, reason);
      if (current) requireEnabled(current);
      throw new ApiError("invalid_credentials", "The account changed during this login.");
    }
    await this.enforceCap(rivals, earlier, maxDevices);
    return session;
  }

  /** The session exists before its authorization code does, so whatever ends sessions also voids the code. */
  async reserveForSite(client: Client, login: BrowserLogin, scope: string[], lifeMs: number): Promise<Session> {
    const { store, sessions, users } = this.deps;
    const { browserId, deviceName, network, proofs } = login.session;
    const draft = this.draftFor(client, { user: login.user, proofs }, lifeMs);
    const rotation = { ...draft.rotation, newest: PENDING };
    const session: Session<"site"> = { ...draft, kind: "site", browserId, deviceName, network, scope, rotation };
    await store.insert(session);
    // Read after the insert: a logout or a withdrawal either sees this session or is seen here.
    const [browserNow, userNow] = await Promise.all([store.byId(login.session.id), users.byId(login.user.id)]);
    const ending = browserNow?.ended;
    if (ending && ending.reason !== "replaced") {
      await sessions.end(session, ending.reason);
      throw new ApiError("login_required", "The user logged out meanwhile.");
    }
    const [then, now] = [consentedScope(login.user, client.id), consentedScope(userNow, client.id)];
    if (scope.some((name) => then.includes(name) && !now.includes(name))) {
      await sessions.end(session, "consent_withdrawn");
      throw new ApiError("consent_required", "The user withdrew the consent meanwhile.");
    }
    return session;
  }

  /** Exactly one caller wins. For anyone else the code is a replay. */
  async activate(client: Client, reserved: Session, browserExpiresAt: number): Promise<Session> {
    const { store, clock } = this.deps;
    const earlier = await this.rivalsOf(reserved);
    const now = clock();
    // A site that wants to be told of the logout must be remembered until then.
    const expiresAt = Math.max(now + sessionLifeMs(client), client.backchannelLogoutUri ? browserExpiresAt : 0);
    const rotation = { ...reserved.rotation, newest: 0, issuedAt: afterAll(earlier, now) };
    const renewal = { rotation, expiresAt, keyThumbprint: reserved.keyThumbprint };
    const won = await store.rotate(reserved.id, PENDING, renewal);
    if (!won) return this.refuseReplay(reserved);
    await this.enforceCap(await this.rivalsOf(reserved), earlier, client.maxDevices);
    return { ...reserved, ...renewal };
  }

  /** A code that comes twice has leaked, which ends its session (RFC 6749 §4.1.2). */
  async refuseReplay({ id }: Session): Promise<never> {
    const { sessions } = this.deps;
    await sessions.end(await sessions.require(id, "invalid_grant"), "token_reuse");
    throw sessionOver("invalid_grant", "token_reuse");
  }

  private draft({ user, proofs }: ProvenUser, lifeMs: number): Draft {
    const now = this.deps.clock();
    const rotation = { newest: 0, issuedAt: now, securityStamp: user.securityStamp };
    return { id: randomUUID(), userId: user.id, proofs, createdAt: now, expiresAt: now + lifeMs, rotation };
  }

  private draftFor(client: Client, proven: ProvenUser, lifeMs: number): Draft & { clientId: string } {
    const draft = this.draft(proven, lifeMs);
    return { ...draft, clientId: client.id, createdAt: notBeforeClient(client, draft.createdAt) };
  }

  private async insert(session: Session): Promise<void> {
    const { store, sessions } = this.deps;
    for (let race = 0; race < MAX_RACES; race++) {
      if (await store.insert(session)) return;
      const replaced = await store.liveOnDevice(session);
      if (replaced) await sessions.end(replaced, "replaced");
    }
    throw storeUnavailable("Too many logins at once on one device.");
  }

  /** The sessions that count against the same cap: one client's, or the browsers'. */
  private async rivalsOf({ userId, clientId }: Session): Promise<Session[]> {
    return (await this.deps.sessions.activeOf(userId)).filter((session) => session.clientId === clientId);
  }

  /** The `earlier` ones rank as they stood then, so that a refresh in between cannot push the new login out. */
  private async enforceCap(rivals: Session[], earlier: Session[], maxDevices: number): Promise<void> {
    const ranked = rivals.map((session) => earlier.find(({ id }) => id === session.id) ?? session);
    await Promise.all(Array.from(beyondCap(ranked, maxDevices), (ending) => this.deps.sessions.end(...ending)));
  }
}
