import type { Clients } from "../clients/clients.js";
import { ApiError } from "../http/errors.js";
import { localized } from "../http/language.js";
import type { Params } from "../http/params.js";
import {
  type AuthorizationRequest,
  authorizationParams,
  readAuthorizationRequest,
  readTarget,
  targetParams,
} from "../oauth/authorization-request.js";
import { type Clock, DAY } from "../support/clock.js";
import type { Vault } from "../support/vault.js";
import type { IdTokens } from "../tokens/id-tokens.js";

const CONTEXT = "authorization request";
const LIFE_MS = DAY;
/** Proxies cap a URL at about 8 KB. */
const MAX_LENGTH = 7000;
const CARRIED = Object.keys({ ...targetParams.shape, ...authorizationParams.shape });

export const START_AGAIN = localized(
  "This page has expired. Please go back to the site or app and start again.",
  "页面已过期，请返回原网站或应用重新开始。",
);

/** Carries an authorization request from page to page, sealed, so that tabs never mix and a visit stores nothing. */
export class Tickets {
  constructor(private readonly deps: { vault: Vault; clients: Clients; idTokens: IdTokens; clock: Clock }) {}

  issue(params: Params, startedAt: number): string {
    const carried = Object.fromEntries(CARRIED.map((name) => [name, params[name]]));
    const ticket = this.deps.vault.seal(JSON.stringify({ params: carried, startedAt }), CONTEXT);
    if (ticket.length > MAX_LENGTH) throw new ApiError("invalid_request", "The parameters together exceed 5 KB.");
    return ticket;
  }

  /** Validated afresh, since the client may have changed meanwhile. */
  open(ticket: unknown): AuthorizationRequest {
    const { vault, clients, idTokens, clock } = this.deps;
    const opened = typeof ticket === "string" ? vault.open(ticket, CONTEXT) : undefined;
    const { params = {}, startedAt = 0 }: { params?: Params; startedAt?: number } = JSON.parse(opened ?? "{}");
    if (clock() - startedAt > LIFE_MS) {
      throw new ApiError("invalid_request", "The authorization request is unknown or has expired.", {
        content: START_AGAIN,
      });
    }
    return readAuthorizationRequest(readTarget(params, clients), params, { idTokens, startedAt });
  }
}
