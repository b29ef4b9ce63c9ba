import { randomUUID } from "node:crypto";
import type { Client } from "../clients/client.js";
import { ApiError, storeUnavailable } from "../http/errors.js";
import { type Clock, SECOND } from "../support/clock.js";
import type { Log } from "../support/log.js";
import { judge } from "./rotation.js";
import type { EndReason, Session, SessionStore } from "./session.js";

/** Every lost race means that another request won, so only a flood on one session gets this far. */
const MAX_RACES = 64;

export type NewSession = Pick<Session, "userId" | "deviceId" | "deviceName" | "scope" | "amr">;

export function sessionOver(code: "invalid_grant" | "invalid_token", session: Session | undefined): ApiError {
  const reason = session?.ended?.reason;
  const description = reason ? `The device session has ended: ${reason}.` : "The device session has expired.";
  return new ApiError(code, description, { fields: { reason } });
}

/** Opens, renews and ends device sessions. The lasting store is the only truth, so every node sees an end at once. */
export class Sessions {
  constructor(private readonly deps: { store: SessionStore; clock: Clock; log: Log }) {}

  /** A new login replaces the session that the device had. */
  async open(client: Client, fields: NewSession): Promise<Session> {
    const { store, clock } = this.deps;
    const now = clock();
    const session: Session = {
      ...fields,
      id: randomUUID(),
      clientId: client.id,
      createdAt: now,
      expiresAt: this.expiryFrom(now, client),
      rotation: { newest: 0, issuedAt: now },
    };
    for (let race = 0; race < MAX_RACES; race++) {
      if (await store.insert(session)) return session;
      const replaced = await store.liveOnDevice(session);
      if (replaced) await this.end(replaced, "replaced");
    }
    throw storeUnavailable("Too many logins at once on one device.");
  }

  /** Throws `code` unless the session is live. */
  async require(id: string, code: "invalid_grant" | "invalid_token"): Promise<Session> {
    const session = await this.deps.store.byId(id);
    if (!session || session.ended || session.expiresAt <= this.deps.clock()) throw sessionOver(code, session);
    return session;
  }

  /** Trades refresh token number `presented`. Gives the session, whose newest token is the one to hand out. */
  async rotate(client: Client, loaded: Session, presented: number): Promise<Session> {
    const { store, clock, log } = this.deps;
    let session = loaded;
    for (let race = 0; race < MAX_RACES; race++) {
      const now = clock();
      if (now >= session.rotation.issuedAt + client.refreshTokenSeconds * SECOND)
        throw sessionOver("invalid_grant", session);
      const verdict = judge(session.rotation, presented, now, client.refreshRetrySeconds);
      if (verdict.action === "end") {
        await this.end(session, "token_reuse");
        log.warn(
          { userId: session.userId, clientId: client.id },
          "A refresh token was reused, so its device session was ended.",
        );
        throw sessionOver("invalid_grant", { ...session, ended: { reason: "token_reuse", at: now } });
      }
      if (verdict.action === "repeat") return session;
      const renewal = { rotation: verdict.next, expiresAt: Math.max(session.expiresAt, this.expiryFrom(now, client)) };
      if (await store.rotate(session.id, session.rotation.newest, renewal)) return { ...session, ...renewal };
      session = await this.require(session.id, "invalid_grant");
    }
    throw storeUnavailable("Too many refreshes at once on one device session.");
  }

  async end(session: Session, reason: EndReason): Promise<void> {
    await this.deps.store.end(session.id, { reason, at: this.deps.clock() });
  }

  async endAllOf(userId: string, reason: EndReason): Promise<void> {
    const sessions = await this.deps.store.liveOfUser(userId);
    await Promise.all(sessions.map((session) => this.end(session, reason)));
  }

  /** The extra minute covers the access token of a repeated refresh, which is issued without a write. */
  private expiryFrom(now: number, client: Client): number {
    const refreshSeconds = client.grants.includes("refresh_token") ? client.refreshTokenSeconds : 0;
    return now + Math.max(refreshSeconds, client.accessTokenSeconds + 60) * SECOND;
  }
}
