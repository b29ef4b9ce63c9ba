import { randomUUID } from "node:crypto";
import { requireEnabled } from "../accounts/accounts.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import { ApiError, storeUnavailable } from "../http/errors.js";
import type { Clock } from "../support/clock.js";
import { beyondCap } from "./device-cap.js";
import { type EndReason, HOSTED_PAGES, PENDING, type Session, type SessionStore, unnamedDevice } from "./session.js";
import { MAX_RACES, type Sessions, sessionLifeMs, sessionOver } from "./sessions.js";

const MAX_BROWSERS = 20;

export type NewSession = Pick<Session, "deviceId" | "deviceName" | "scope" | "amr">;

/** A user who is logged in on the hosted pages. */
export interface BrowserLogin {
  user: User;
  session: Session;
}

/** Why a proof made against `proven` no longer counts. */
function lapse(proven: User, current: User | undefined): EndReason | undefined {
  if (!current) return "account_deleted";
  if (current.disabled) return "account_disabled";
  return current.passwordChangedAt === proven.passwordChangedAt ? undefined : "password_changed";
}

/** Opens device sessions: an app's, a browser's, and a site's that comes from a browser's. */
export class SessionOpener {
  constructor(private readonly deps: { store: SessionStore; sessions: Sessions; users: UserStore; clock: Clock }) {}

  /** A new login replaces the session that the device had. */
  forApp(client: Client, user: User, fields: NewSession): Promise<Session> {
    return this.open(this.draft(user, client.id, fields, sessionLifeMs(client)), user, client.maxDevices);
  }

  forBrowser(id: string, user: User, fields: NewSession, lifeMs: number): Promise<Session> {
    return this.open({ ...this.draft(user, HOSTED_PAGES, fields, lifeMs), id }, user, MAX_BROWSERS);
  }

  /** The session exists before its authorization code does, so whatever ends sessions also voids the code. */
  async reserveForSite(client: Client, login: BrowserLogin, scope: string[], lifeMs: number): Promise<Session> {
    const { store, sessions } = this.deps;
    const { deviceId: browser, deviceName, amr, authTime } = login.session;
    const draft = this.draft(login.user, client.id, { deviceId: unnamedDevice(), deviceName, scope, amr }, lifeMs);
    const session = { ...draft, browser, authTime, rotation: { ...draft.rotation, newest: PENDING } };
    await store.insert(session);
    const ending = (await store.byId(login.session.id))?.ended;
    if (!ending || ending.reason === "replaced") return session;
    await sessions.end(session, ending.reason);
    throw new ApiError("login_required", "The user logged out meanwhile.");
  }

  /** Exactly one caller wins. Anyone else shows that the code has leaked, which ends the session (RFC 6749 §4.1.2). */
  async activate(client: Client, reserved: Session, browserExpiresAt: number): Promise<Session> {
    const { store, sessions, clock } = this.deps;
    const now = clock();
    // A site that wants to be told of the logout must be remembered until then.
    const expiresAt = Math.max(now + sessionLifeMs(client), client.backchannelLogoutUri ? browserExpiresAt : 0);
    const renewal = { rotation: { newest: 0, issuedAt: now }, expiresAt };
    if (!(await store.rotate(reserved.id, PENDING, renewal))) {
      await sessions.end(await sessions.require(reserved.id, "invalid_grant"), "token_reuse");
      throw sessionOver("invalid_grant", "token_reuse");
    }
    await this.enforceCap(reserved, await sessions.activeOf(reserved.userId), client.maxDevices);
    return { ...reserved, ...renewal };
  }

  private draft(user: User, clientId: string, fields: NewSession, lifeMs: number): Session {
    const now = this.deps.clock();
    const times = { authTime: now, createdAt: now, expiresAt: now + lifeMs };
    return { ...fields, ...times, id: randomUUID(), userId: user.id, clientId, rotation: { newest: 0, issuedAt: now } };
  }

  private async open(session: Session, proven: User, maxDevices: number): Promise<Session> {
    const { sessions, users } = this.deps;
    requireEnabled(proven);
    await this.insert(session);
    // Read after the insert: a change of password, a ban or a deletion either sees this session or is seen here.
    const [current, active] = await Promise.all([users.byId(proven.id), sessions.activeOf(proven.id)]);
    const reason = lapse(proven, current);
    if (reason) {
      await sessions.end(session, reason);
      if (current) requireEnabled(current);
      throw new ApiError("invalid_credentials", "The account changed during this login.");
    }
    await this.enforceCap(session, active, maxDevices);
    return session;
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

  private async enforceCap({ clientId }: Session, active: Session[], maxDevices: number): Promise<void> {
    const ofClient = active.filter((session) => session.clientId === clientId);
    await Promise.all(Array.from(beyondCap(ofClient, maxDevices), (ending) => this.deps.sessions.end(...ending)));
  }
}
