import { setTimeout as pause } from "node:timers/promises";
import { SECOND } from "../../base/clock.js";
import { waitAtMost } from "../../base/deadline.js";
import type { Log } from "../../base/log.js";
import { callOut, OutboundError } from "../../base/outbound/outbound.js";
import { predates } from "../clients/client.js";
import type { Clients } from "../clients/clients.js";
import { isPending, type Session } from "../sessions/session.js";
import type { IdTokens } from "../tokens/id-tokens.js";

const TIMEOUT_MS = 5 * SECOND;
/** Long enough for a healthy site to have logged out by the time the user is told so. */
const WAIT_MS = SECOND;
const PAUSES_MS = [0, SECOND, 10 * SECOND, 45 * SECOND];

/** Gives what went wrong, if anything did. */
async function post(url: string, logoutToken: string): Promise<{ failure: string; isFinal: boolean } | undefined> {
  try {
    const body = new URLSearchParams({ logout_token: logoutToken });
    const { status } = await callOut(url, { method: "POST", body, signal: AbortSignal.timeout(TIMEOUT_MS) });
    return status < 300
      ? undefined
      : { failure: `it answered HTTP ${status}`, isFinal: status < 500 && status !== 408 && status !== 429 };
  } catch (error) {
    return { failure: OutboundError.from(error).message, isFinal: false };
  }
}

/** Tells a site that its user's session has ended (OpenID Connect Back-Channel Logout). */
export function backchannelLogout({
  clients,
  idTokens,
  log,
}: {
  clients: Clients;
  idTokens: IdTokens;
  log: Log;
}): (session: Session) => Promise<void> {
  async function deliver(clientId: string, url: string, logoutToken: string): Promise<void> {
    for (const pauseMs of PAUSES_MS) {
      await pause(pauseMs, undefined, { ref: false });
      const outcome = await post(url, logoutToken);
      if (!outcome) return;
      log.warn({ clientId }, `The client's backchannelLogoutUri failed: ${outcome.failure}.`);
      if (outcome.isFinal) return;
    }
  }

  return async (session) => {
    const client = session.kind === "browser" ? undefined : clients.find(session.clientId);
    if (!client?.backchannelLogoutUri || isPending(session) || !session.scope.includes("openid")) return;
    if (predates(client, session.createdAt)) return;
    const delivery = deliver(client.id, client.backchannelLogoutUri, idTokens.logoutToken(client, session));
    await waitAtMost(WAIT_MS, delivery);
  };
}
