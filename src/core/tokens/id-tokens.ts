import { randomUUID } from "node:crypto";
import { type Clock, epochSeconds } from "../../base/clock.js";
import type { Claims } from "../../base/input/claims.js";
import { sha256 } from "../../base/secrets.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { Session } from "../sessions/session.js";
import { amrOf, authTimeOf } from "../sessions/session.js";
import { standardClaims } from "./disclosure.js";
import { peekHeader, signJwt, verifyJwt } from "./jwt.js";
import type { KeyRing } from "./key-ring.js";

const MAX_ID_TOKEN_SECONDS = 3600;
const LOGOUT_TOKEN_SECONDS = 120;

export interface IdTokenRequest {
  client: Client;
  user: User;
  session: Session;
  scope: readonly string[];
  nonce?: string;
  accessToken?: string;
}

export interface IdTokenHint {
  sub: string;
  aud: string;
  sid: string;
  auth_time: number;
}

/** The tokens that OpenID Connect addresses to a client, and not to an API. */
export class IdTokens {
  constructor(private readonly deps: { issuer: string; keyRing: KeyRing; clock: Clock }) {}

  issue({ client, user, session, scope, nonce, accessToken }: IdTokenRequest): string {
    return this.sign(client, session, "JWT", Math.min(client.accessTokenSeconds, MAX_ID_TOKEN_SECONDS), {
      ...standardClaims(scope, user),
      auth_time: epochSeconds(authTimeOf(session)),
      amr: amrOf(session),
      nonce,
      at_hash: accessToken && sha256(accessToken).toString("base64url", 0, 16),
    });
  }

  /** Back-Channel Logout §2.4. */
  logoutToken(client: Client, session: Session): string {
    const events = { "http://schemas.openid.net/event/backchannel-logout": {} };
    return this.sign(client, session, "logout+jwt", LOGOUT_TOKEN_SECONDS, { jti: randomUUID(), events });
  }

  /** An ID token that a site hands back. It may have expired long ago. */
  readHint(token: string): IdTokenHint | undefined {
    const { issuer, keyRing } = this.deps;
    const { kid, typ } = peekHeader(token);
    const key = keyRing.verifier(kid);
    const claims = key && key.algorithm !== "HS256" && typ === "JWT" && verifyJwt<IdTokenHint & Claims>(token, key);
    return claims && claims.iss === issuer && claims.client_id === undefined ? claims : undefined;
  }

  private sign(client: Client, session: Session, type: string, seconds: number, claims: Claims): string {
    const { issuer, keyRing, clock } = this.deps;
    const iat = epochSeconds(clock());
    const common = { iss: issuer, sub: session.userId, aud: client.id, iat, exp: iat + seconds, sid: session.id };
    return signJwt({ ...claims, ...common }, keyRing.current(client.idTokenAlgorithm), type);
  }
}
