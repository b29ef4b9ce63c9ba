import { SECOND } from "../../base/clock.js";
import { DeviceKeyIndex } from "../../core/devices/keys/key-index.js";
import { DeviceKeyRemovals, deviceAt } from "../../core/devices/keys/key-removals.js";
import { KnownDevices } from "../../core/devices/known-devices.js";
import { HOSTED_PAGES } from "../../core/events/event.js";
import type { Events } from "../../core/events/events.js";
import { backchannelLogout } from "../../core/oauth/backchannel-logout.js";
import { TokenInspector } from "../../core/oauth/token-inspector.js";
import { BrowserSessions } from "../../core/sessions/browser-sessions.js";
import { NetworkMoves } from "../../core/sessions/network-moves.js";
import { SessionOpener } from "../../core/sessions/session-opener.js";
import { SessionRefresher } from "../../core/sessions/session-refresher.js";
import { type EndListener, Sessions } from "../../core/sessions/sessions.js";
import { BearerCheck } from "../../core/tokens/bearer-check.js";
import { RevocationFeed } from "../../core/tokens/revocation-feed.js";
import type { Foundation } from "./foundation.js";
import type { TokenServices } from "./tokens.js";

export interface SessionServices {
  sessions: Sessions;
  knownDevices: KnownDevices;
  deviceKeyIndex: DeviceKeyIndex;
  deviceKeyRemovals: DeviceKeyRemovals;
  sessionOpener: SessionOpener;
  sessionRefresher: SessionRefresher;
  browserSessions: BrowserSessions;
  bearerCheck: BearerCheck;
  tokenInspector: TokenInspector;
  revocationFeed: RevocationFeed;
}

export function sessionServices(base: Foundation, tokens: TokenServices, events: Events): SessionServices {
  const { config, stores, registry, metrics, vault, clock, log } = base;
  const { users, revokedTokens } = stores;
  const { clients, accessTokens, refreshTokens, idTokens } = tokens;
  const timelines = { sid: stores.sessions.endings, jti: revokedTokens.endings };
  const revocationFeed = new RevocationFeed({ timelines, broadcast: stores.broadcast, registry, clock, log });
  metrics.gauge(
    "revocation_followers",
    "Verifiers that follow this node's revocation stream.",
    () => revocationFeed.size,
  );
  const endListeners: EndListener[] = [
    ({ id }) => void revocationFeed.announce("sid", id),
    ({ userId, clientId = HOSTED_PAGES }, reason) =>
      events.record({ type: "session_ended", userId, clientId, detail: reason }),
  ];
  const tellSite = backchannelLogout({ clients, idTokens, log });
  const knownDevices = new KnownDevices({
    dormantDays: config.accounts.dormantDays,
    recordStore: stores.records,
    sessionStore: stores.sessions,
    users,
    vault,
    clock,
  });
  const sessions = new Sessions({
    store: stores.sessions,
    endListeners,
    onEnding: (session, reason) => knownDevices.noteEnd(session, reason),
    tellSite,
    clock,
  });
  const deviceKeyIndex = new DeviceKeyIndex({ recordStore: stores.records, users, clock });
  const deviceKeyRemovals = new DeviceKeyRemovals({ users, clients, sessions, deviceKeyIndex, events });
  const sessionRefresher = new SessionRefresher({
    store: stores.sessions,
    sessions,
    aroundTheft: (user, session, end) => deviceKeyRemovals.around(user, deviceAt(session), "token_reuse", end),
    events,
    networkMoves: new NetworkMoves({ events, clock }),
    clock,
    log,
  });
  const sessionOpener = new SessionOpener({ store: stores.sessions, sessions, users, clock });
  const lifeMs = config.pages.sessionSeconds * SECOND;
  const browserSessions = new BrowserSessions({ sessions, sessionOpener, users, lifeMs });
  const bearerCheck = new BearerCheck({ accessTokens, sessions, users, revokedTokens });
  const tokenInspector = new TokenInspector({
    bearerCheck,
    accessTokens,
    refreshTokens,
    sessions,
    sessionRefresher,
    users,
    revokedTokens,
    revocationFeed,
    events,
    clock,
  });
  return {
    sessions,
    knownDevices,
    deviceKeyIndex,
    deviceKeyRemovals,
    sessionOpener,
    sessionRefresher,
    browserSessions,
    bearerCheck,
    tokenInspector,
    revocationFeed,
  };
}
