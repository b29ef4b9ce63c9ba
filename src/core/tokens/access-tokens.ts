import { randomUUID } from "node:crypto";
import { type Clock, epochSeconds, SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { type Claims, overlay } from "../../base/input/claims.js";
import { usernameOf } from "../accounts/identifiers.js";
import type { User } from "../accounts/user.js";
import { type Client, notBeforeClient, predates } from "../clients/client.js";
import { type Clients, invalidClient } from "../clients/clients.js";
import type { Session } from "../sessions/session.js";
import { amrOf, authTimeOf } from "../sessions/session.js";
import { onlyIdentifies, userAsSeenBy } from "./disclosure.js";
import { peekHeader, signJwt, verifyJwt } from "./jwt.js";
import { type Confirmation, confirmationOf } from "./key-binding.js";
import type { KeyRing } from "./key-ring.js";
import type { OpaqueTokens } from "./opaque-tokens.js";

export type AccessClaims = Claims & {
  iss: string;
  /** The user's id. Without `sid`, the client's. */
  sub: string;
  aud: string[];
  exp: number;
  iat: number;
  jti: string;
  sid?: string;
  client_id: string;
  /** An array under the `spring` profile. */
  scope: string | readonly string[];
  user_name?: string;
  authorities?: string[];
  cnf?: Confirmation;
};

export type AccessGrant = { client: Client; scope: readonly string[]; custom: Claims } & (
  | { user: User; session: Session; thumbprint?: undefined }
  | { user?: undefined; session?: undefined; thumbprint?: string }
);

export interface IssuedToken {
  token: string;
  claims: AccessClaims;
}

export function scopeOf({ scope }: AccessClaims): readonly string[] {
  return typeof scope === "string" ? scope.split(" ") : scope;
}

function userClaims(client: Client, scope: readonly string[], user: User, session: Session): Claims {
  const seen = userAsSeenBy({ client, scope, session }, user);
  return {
    sid: session.id,
    user_name: usernameOf(seen) ?? user.id,
    authorities: seen.authorities,
    device_id: session.deviceId,
    amr: amrOf(session),
    auth_time: client.tokenProfile === "rfc9068" ? epochSeconds(authTimeOf(session)) : undefined,
  };
}

/** ID tokens and logout tokens share the keys, and have neither `client_id` nor `scope`. */
function isAccessToken({ client_id, scope, jti, sid, sub }: AccessClaims): boolean {
  const hasScope = typeof scope === "string" || Array.isArray(scope);
  const hasOwner = sid === undefined ? sub === client_id : typeof sid === "string";
  return typeof client_id === "string" && typeof jti === "string" && hasScope && hasOwner;
}

interface Dependencies {
  issuer: string;
  keyRing: KeyRing;
  opaqueTokens: OpaqueTokens;
  clients: Clients;
  catchUp(): Promise<void>;
  clock: Clock;
}

export class AccessTokens {
  constructor(private readonly deps: Dependencies) {}

  async issue({ client, user, session, scope, custom, thumbprint }: AccessGrant): Promise<IssuedToken> {
    const { issuer, keyRing, opaqueTokens, clients, clock } = this.deps;
    const current = clients.find(client.id);
    if (!current || current.stored?.createdAt !== client.stored?.createdAt)
      throw invalidClient("The client was removed during this request.");
    const iat = epochSeconds(notBeforeClient(client, clock()));
    const own: AccessClaims = {
      iss: issuer,
      sub: user?.id ?? client.id,
      aud: onlyIdentifies({ client, scope, session }) ? [issuer] : client.audience,
      exp: iat + client.accessTokenSeconds,
      iat,
      jti: randomUUID(),
      client_id: client.id,
      scope: client.tokenProfile === "spring" ? scope : scope.join(" "),
      cnf: confirmationOf(session ? session.keyThumbprint : thumbprint),
    };
    const claims = overlay(custom, user ? Object.assign(own, userClaims(client, scope, user, session)) : own);
    if (client.tokenFormat === "opaque") return { token: await opaqueTokens.issue(claims), claims };
    const type = client.tokenProfile === "rfc9068" ? "at+jwt" : "JWT";
    return { token: signJwt(claims, keyRing.signerFor(client), type), claims };
  }

  /** Checks the token itself, and throws `invalid_token`. Whether it has been ended is not checked here. */
  async read(token: string): Promise<{ claims: AccessClaims; client: Client }> {
    const { clients, clock } = this.deps;
    const claims = await this.claimsOf(token);
    const client = claims && clients.find(claims.client_id);
    if (!claims || !client || predates(client, (claims.iat + 1) * SECOND))
      throw new ApiError("invalid_token", "This is not a current access token of this server.");
    if (!(epochSeconds(clock()) < claims.exp)) throw new ApiError("invalid_token", "The access token has expired.");
    return { claims, client };
  }

  /** The claims of a genuine token, even an expired one. */
  async claimsOf(token: string): Promise<AccessClaims | undefined> {
    if (!token.includes(".")) return this.deps.opaqueTokens.read(token);
    const { kid } = peekHeader(token);
    // Another node may have just made the key.
    if (!this.deps.keyRing.verifier(kid)) await this.deps.catchUp();
    return this.readJwt(token, kid);
  }

  private readJwt(token: string, kid: unknown): AccessClaims | undefined {
    const { issuer, keyRing, clients } = this.deps;
    const key = keyRing.verifier(kid);
    const claims = key && verifyJwt<AccessClaims>(token, key);
    if (!claims || !isAccessToken(claims)) return undefined;
    // Others hold the shared secret too, so it vouches only for this issuer's HS256 clients.
    const isSharedSecretFit = clients.find(claims.client_id)?.tokenAlgorithm === "HS256" && claims.iss === issuer;
    return key.algorithm !== "HS256" || isSharedSecretFit ? claims : undefined;
  }
}
