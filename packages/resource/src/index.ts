// What a backend API needs to check Menshen's tokens. It imports nothing of the server.
import { type BoundRequest, boundRequestOf, withBaseUrl } from "./bound-requests.js";
import type { AccessClaims, Verified } from "./claims.js";
import type { IncomingMessage, Middleware } from "./http-types.js";
import { guard, type Schemes } from "./middleware.js";
import { settingsFrom, type VerifierOptions } from "./options.js";
import { roleRequirement, scopeRequirement } from "./requirements.js";
import { TokenCheck } from "./token-check.js";

export { VerificationError } from "./errors.js";
export type { AccessClaims, BoundRequest, Middleware, VerifierOptions };

export interface Verifier<Custom extends object = Record<string, unknown>> {
  /** Gives the claims, or rejects with a `VerificationError`. It refuses a token that is bound to a key. */
  verify(token: string): Promise<AccessClaims<Custom>>;
  /** The same for a token that came as `Authorization: DPoP`. It spends the request's proof. */
  verifyBound(token: string, request: BoundRequest): Promise<Verified<AccessClaims<Custom>>>;
  /** Lets a request through if its Bearer or DPoP token is good, and sets `req.auth` to the claims. */
  authenticate: Middleware;
  /** The same, if the token also has all of these scopes. */
  requireScope(...scopes: [string, ...string[]]): Middleware;
  /** The same, if the token also has all of these authorities. */
  requireRole(...roles: [string, ...string[]]): Middleware;
  /** `req.auth` with its type. Throws for a request that none of the middleware has let through. */
  claimsOf(req: IncomingMessage): AccessClaims<Custom>;
  /** Whether tokens are being judged here, with no call to Menshen, and with every revocation known. */
  readonly isFollowing: boolean;
  /** Ends the revocation stream, which keeps the process alive. */
  close(): void;
}

export function createVerifier<Custom extends object = Record<string, unknown>>(
  options: VerifierOptions,
): Verifier<Custom> {
  const settings = settingsFrom(options);
  const check = new TokenCheck(settings);
  const verified = new WeakMap<IncomingMessage, AccessClaims<Custom>>();
  const verify = (token: string): Promise<AccessClaims<Custom>> => check.verify(token) as Promise<AccessClaims<Custom>>;
  const verifyBound = (token: string, request: BoundRequest): Promise<Verified<AccessClaims<Custom>>> =>
    check.verifyBound(token, withBaseUrl(request, settings.dpopBaseUrl)) as Promise<Verified<AccessClaims<Custom>>>;
  const schemes: Schemes<AccessClaims<Custom>> = {
    Bearer: async (token) => ({ claims: await verify(token) }),
    DPoP: (token, req) => verifyBound(token, boundRequestOf(req, settings.dpopBaseUrl)),
  };

  return {
    verify,
    verifyBound,
    authenticate: guard(schemes, verified),
    requireScope: (...scopes) => guard(schemes, verified, scopeRequirement(scopes)),
    requireRole: (...roles) => guard(schemes, verified, roleRequirement(roles)),
    claimsOf(req) {
      const claims = verified.get(req);
      if (!claims) throw new Error("This request was not authenticated. Put verifier.authenticate before its handler.");
      return claims;
    },
    get isFollowing() {
      return check.isFollowing;
    },
    close: () => check.close(),
  };
}
