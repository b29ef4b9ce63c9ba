import type { Consents } from "../accounts/consents.js";
import { isPublic, predates } from "../clients/client.js";
import { ApiError } from "../http/errors.js";
import type { BrowserLogin } from "../sessions/session-opener.js";
import { type Clock, MINUTE, SECOND } from "../support/clock.js";
import type { AuthorizationRequest, Responder } from "./authorization-request.js";

export type Step = { next: "login" | "consent" } | { next: "respond"; params: Record<string, string> };

/** Time to read the consent page. After it, a request dug out of the browser's history counts as a new one. */
const FRESH_LOGIN_MS = 10 * MINUTE;

/** Any program on the device can claim a private-use scheme or a free port, so the user is asked (RFC 8252 §8.6). */
function mayBeImpersonated({ client, redirectUri, responseType }: AuthorizationRequest): boolean {
  const showsNoSecret = isPublic(client) || responseType !== "code";
  return showsNoSecret && !(/^https?:/i.test(redirectUri) && client.redirectUris.includes(redirectUri));
}

interface Dependencies {
  consents: Consents;
  respondWithCode: Responder;
  respondWithTokens: Responder;
  clock: Clock;
}

/** Takes an authorization request through login and consent to its response. */
export class Authorizer {
  constructor(private readonly deps: Dependencies) {}

  async advance(request: AuthorizationRequest, login: BrowserLogin | undefined): Promise<Step> {
    const isSilent = request.prompt.includes("none");
    if (!this.isLoggedIn(request, login)) {
      if (isSilent) throw new ApiError("login_required", "The user must log in.");
      return { next: "login" };
    }
    if (!this.needsConsent(request, login)) return this.respond(request, login, request.scope);
    if (isSilent) throw new ApiError("consent_required", "The user must be asked.");
    return { next: "consent" };
  }

  /** The user has ticked `approved` on the consent page. */
  async approve(request: AuthorizationRequest, login: BrowserLogin | undefined, approved: string[]): Promise<Step> {
    if (!this.isLoggedIn(request, login)) return { next: "login" };
    const lacksIdentity = request.responseType.startsWith("id_token") && !approved.includes("openid");

    await this.deps.consents.record(login.user.id, request.client.id, { asked: request.scope, approved });
    if (approved.length === 0 || lacksIdentity) throw new ApiError("access_denied", "The user did not allow it.");
    return this.respond(request, login, approved);
  }

  private isLoggedIn(request: AuthorizationRequest, login: BrowserLogin | undefined): login is BrowserLogin {
    if (!login) return false;
    const { prompt, maxAge, expectedUserId = login.user.id, startedAt } = request;
    const { authTime } = login.session;
    if (authTime > startedAt && this.deps.clock() - authTime < FRESH_LOGIN_MS) {
      if (expectedUserId === login.user.id) return true;
      throw new ApiError("login_required", "Another user than id_token_hint's logged in.");
    }
    const isTooOld = maxAge !== undefined && this.deps.clock() - authTime >= maxAge * SECOND;
    const mustLogIn = prompt.includes("login") || prompt.includes("select_account");
    return !isTooOld && !mustLogIn && expectedUserId === login.user.id;
  }

  private needsConsent(request: AuthorizationRequest, { user }: BrowserLogin): boolean {
    if (request.prompt.includes("consent")) return true;
    if (request.client.autoApprove) return false;
    const allowed =
      user.consents.find(
        ({ clientId, grantedAt }) => clientId === request.client.id && !predates(request.client, grantedAt),
      )?.scope ?? [];
    return mayBeImpersonated(request) || !request.scope.every((name) => allowed.includes(name));
  }

  private async respond(request: AuthorizationRequest, login: BrowserLogin, scope: string[]): Promise<Step> {
    const responder = request.responseType === "code" ? this.deps.respondWithCode : this.deps.respondWithTokens;
    return { next: "respond", params: await responder(request, login, scope) };
  }
}
