import { type Clock, SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { isClaimable } from "../clients/redirect-uris.js";
import { authTimeOf } from "../sessions/session.js";
import type { BrowserLogin } from "../sessions/session-opener.js";
import type { AuthorizationRequest, Responder } from "./authorization-request.js";
import { allowedScope, type Consents } from "./consents.js";

export type PageStep = "login" | "signUp" | "consent";

export type Step = { next: PageStep } | { next: "respond"; params: Record<string, string> };

export interface RequestLogin extends BrowserLogin {
  /** Whether the user has just logged in for this very request. */
  isFresh: boolean;
}

/** Any program on the device can claim a private-use scheme or a local port, and know an app's secret (RFC 8252 §8.6). */
export function mayBeImpersonated({ client, redirectUri, responseType }: AuthorizationRequest): boolean {
  const provesItself = client.keepsSecret && responseType === "code";
  return !provesItself && isClaimable(redirectUri);
}

/** Only where the user is asked to confirm what they have `allowed`. Any other Deny refuses just its own request. */
export function denyTakesBack(request: AuthorizationRequest, allowed: string[]): boolean {
  return request.prompt.includes("consent") && !mustBeAsked(request, allowed);
}

function mustBeAsked(request: AuthorizationRequest, allowed: string[]): boolean {
  return mayBeImpersonated(request) || !request.scope.every((name) => allowed.includes(name));
}

function denied(): ApiError {
  return new ApiError("access_denied", "The user did not allow it.");
}

function wantsNewLogin({ prompt }: AuthorizationRequest): boolean {
  return prompt.includes("login") || prompt.includes("select_account") || prompt.includes("create");
}

/** Whether an earlier login may fall short of what the request asks. */
export function caresForFreshLogin(request: AuthorizationRequest): boolean {
  return wantsNewLogin(request) || request.maxAge !== undefined || request.expectedUser !== undefined;
}

function loginStep({ prompt }: AuthorizationRequest): Step {
  return { next: prompt.includes("create") ? "signUp" : "login" };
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

  async advance(request: AuthorizationRequest, login: RequestLogin | undefined): Promise<Step> {
    const isSilent = request.prompt.includes("none");
    const loginRequired = (): ApiError => new ApiError("login_required", "The user must log in.");
    if (!this.isLoggedIn(request, login)) {
      if (isSilent) throw loginRequired();
      return loginStep(request);
    }
    if (!this.needsConsent(request, login)) return this.respond(request, login, request.scope);
    if (!isSilent) return { next: "consent" };
    // A made-up hint must not let a client test who is logged in.
    if (request.expectedUser?.isVerified === false) throw loginRequired();
    throw new ApiError("consent_required", "The user must be asked.");
  }

  /** The user has ticked `approved` on the consent page. */
  async approve(request: AuthorizationRequest, login: RequestLogin, approved: string[]): Promise<Step> {
    if (!this.isLoggedIn(request, login)) return loginStep(request);
    const user = await this.deps.consents.record(login.user, request.client, { asked: request.scope, approved });
    if (approved.length === 0) throw denied();
    return this.respond(request, { ...login, user }, approved);
  }

  async deny(request: AuthorizationRequest, login: RequestLogin): Promise<Step> {
    if (denyTakesBack(request, allowedScope(login.user, request.client))) return this.approve(request, login, []);
    throw denied();
  }

  private isLoggedIn(request: AuthorizationRequest, login: RequestLogin | undefined): login is RequestLogin {
    if (!login) return false;
    const { maxAge, expectedUser } = request;
    const isExpected = expectedUser === undefined || expectedUser.id === login.user.id;
    if (login.isFresh) {
      if (isExpected) return true;
      throw new ApiError("login_required", "Another user than id_token_hint's logged in.");
    }
    // A login that lies in the future shows by how much the clocks differ, and may be that old.
    const ageMs = Math.abs(this.deps.clock() - authTimeOf(login.session));
    const isTooOld = maxAge !== undefined && ageMs >= maxAge * SECOND;
    return isExpected && !isTooOld && !wantsNewLogin(request);
  }

  private needsConsent(request: AuthorizationRequest, { user }: BrowserLogin): boolean {
    if (request.prompt.includes("consent")) return true;
    if (request.client.autoApprove) return false;
    return mustBeAsked(request, allowedScope(user, request.client));
  }

  private async respond(request: AuthorizationRequest, login: BrowserLogin, scope: string[]): Promise<Step> {
    const responder = request.responseType === "code" ? this.deps.respondWithCode : this.deps.respondWithTokens;
    return { next: "respond", params: await responder(request, login, scope) };
  }
}
