import { setTimeout as pause } from "node:timers/promises";
import { type Clock, SECOND } from "../../base/clock.js";
import { ApiError, storeUnavailable } from "../../base/errors.js";
import { describeError, type Log } from "../../base/log.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { Events } from "../events/events.js";
import { type NetworkMoves, networkAt } from "./network-moves.js";
import { judge, type Verdict } from "./rotation.js";
import type { Session, SessionStore } from "./session.js";
import { MAX_RACES, type Sessions, sessionLifeMs, sessionOver } from "./sessions.js";

/** How long a strictly one-use token waits for requests that were sent along with it. */
const STRICT_PARALLEL_MS = SECOND;

/** A refresh token that is presented. */
export interface Refresh {
  client: Client;
  user: User;
  token: { token_number: number; exp: number };
  /** The DPoP key that came with it. A session that has none is bound to it from now on. */
  thumbprint: string | undefined;
  /** The device's. Absent if the caller is not the device, but a site's server. */
  address?: string;
}

interface Dependencies {
  store: SessionStore;
  sessions: Sessions;
  /** Runs the end of a session whose tokens were stolen, and takes away what the thief may have set up with them. */
  aroundTheft(user: User, session: Session, end: () => Promise<void>): Promise<void>;
  events: Events;
  networkMoves: NetworkMoves;
  clock: Clock;
  log: Log;
}

/** Trades a session's refresh tokens for their successors. */
export class SessionRefresher {
  constructor(private readonly deps: Dependencies) {}

  /** Whether the token would give new ones. It changes nothing. */
  accepts(session: Session, refresh: Refresh): boolean {
    return !this.isIdleTooLong(session, refresh.client) && this.verdictOn(session, refresh).action !== "end";
  }

  /** Throws `invalid_grant` unless the token would give new ones, and ends the session if it shows a theft. */
  async requireAccepted(session: Session, refresh: Refresh): Promise<void> {
    if (!this.accepts(session, refresh)) await this.refuse(session, refresh);
  }

  /** Gives the session, whose newest token is the one to hand out. */
  async rotate(loaded: Session, refresh: Refresh): Promise<Session> {
    const { sessions } = this.deps;
    let session = loaded;
    for (let race = 0; race < MAX_RACES; race++) {
      const verdict = this.verdictOn(session, refresh);
      if (verdict.action === "end") return this.refuse(session, refresh);
      if (verdict.action === "repeat") {
        // No write shows that the session has lasted since it was loaded, so a read must.
        if (session === loaded) await sessions.require(session.id, "invalid_grant");
        return session;
      }
      const renewed = await this.store(session, verdict, refresh);
      if (renewed) return renewed;
      session = await sessions.require(session.id, "invalid_grant");
    }
    throw storeUnavailable("Too many refreshes at once on one device session.");
  }

  /** Gives `undefined` if another refresh got there first. */
  private async store(
    session: Session,
    { action, next }: Extract<Verdict, { next: unknown }>,
    { client, thumbprint, address }: Refresh,
  ): Promise<Session | undefined> {
    const { store, events, networkMoves } = this.deps;
    const expiresAt = Math.max(session.expiresAt, next.issuedAt + sessionLifeMs(client));
    const network = networkAt(address) ?? session.network;
    const renewal = { rotation: next, expiresAt, keyThumbprint: thumbprint, network };
    const won = await store.rotate(session.id, session.rotation.newest, renewal);
    if (!won) return undefined;
    if (action === "retry") events.record({ type: "refresh_retried", userId: session.userId, clientId: client.id });
    networkMoves.note(session, address);
    const renewed = { ...session, ...renewal };
    await this.spendIfStrict(renewed);
    return renewed;
  }

  /** The answer waits for this, so that no copy works once the owner has it. */
  private async spendIfStrict({ id, rotation, expiresAt }: Session): Promise<void> {
    const { store, log } = this.deps;
    if (!rotation.previous?.isStrict) return;
    await pause(STRICT_PARALLEL_MS);
    const spent = { ...rotation, previous: { ...rotation.previous, isSpent: true } };
    // The answer must go out even so, since a late retry would end the session.
    await store
      .rotate(id, rotation.newest, { rotation: spent, expiresAt })
      .catch((error) => log.warn({}, `A used refresh token stays good for 30 s: ${describeError(error)}`));
  }

  private async refuse(session: Session, { client, user, token }: Refresh): Promise<never> {
    const { sessions, aroundTheft, clock, log } = this.deps;
    if (this.isIdleTooLong(session, client)) throw sessionOver("invalid_grant", undefined);
    // Otherwise a token from an old log would sign its user out for as long as the session lives.
    if (token.exp * SECOND <= clock()) throw new ApiError("invalid_grant", "The refresh token has expired.");
    await aroundTheft(user, session, () => sessions.end(session, "token_reuse"));
    log.warn(
      { userId: session.userId, clientId: client.id },
      "A refresh token was reused, so its device session was ended.",
    );
    throw sessionOver("invalid_grant", "token_reuse");
  }

  private isIdleTooLong({ rotation }: Session, client: Client): boolean {
    return this.deps.clock() >= rotation.issuedAt + client.refreshTokenSeconds * SECOND;
  }

  private verdictOn({ rotation, keyThumbprint }: Session, { client, user, token, thumbprint }: Refresh): Verdict {
    // Only a token from before the binding gets here with another key. Whoever bound the session may be its thief.
    if (keyThumbprint !== undefined && keyThumbprint !== thumbprint) return { action: "end" };
    const circumstances = {
      now: this.deps.clock(),
      retrySeconds: client.refreshRetrySeconds,
      securityStamp: user.securityStamp,
      mustWrite: keyThumbprint !== thumbprint,
    };
    return judge(rotation, token.token_number, circumstances);
  }
}
