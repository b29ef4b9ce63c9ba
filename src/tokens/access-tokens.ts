import { randomUUID } from "node:crypto";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { Clients } from "../clients/clients.js";
import { ApiError } from "../http/errors.js";
import type { Session } from "../sessions/session.js";
import { type Clock, epochSeconds } from "../support/clock.js";
import type { Claims } from "./claims.js";
import { peekHeader, signJwt, verifyJwt } from "./jwt.js";
import type { KeyRing } from "./key-ring.js";

export type AccessClaims = Claims & {
  iss: string;
  sub: string;
  exp: number;
  jti: string;
  sid: string;
  client_id: string;
  scope: string;
};

export interface AccessGrant {
  client: Client;
  user: User;
  session: Session;
  scope: readonly string[];
  custom: Claims;
}

export class AccessTokens {
  constructor(private readonly deps: { issuer: string; keyRing: KeyRing; clients: Clients; clock: Clock }) {}

  issue({ client, user, session, scope, custom }: AccessGrant): { token: string; claims: AccessClaims } {
    const { issuer, keyRing, clock } = this.deps;
    const iat = epochSeconds(clock());
    const claims: AccessClaims = {
      ...custom,
      iss: issuer,
      sub: user.id,
      aud: client.audience,
      exp: iat + client.accessTokenSeconds,
      iat,
      jti: randomUUID(),
      sid: session.id,
      client_id: client.id,
      scope: scope.join(" "),
      user_name: user.username ?? user.id,
      authorities: user.authorities,
      device_id: session.deviceId,
      amr: session.amr,
    };
    return { token: signJwt(claims, keyRing.signer(client.tokenAlgorithm), "JWT"), claims };
  }

  /** Checks the token itself, and throws `invalid_token`. Whether its session is still live is not checked here. */
  read(token: string): { claims: AccessClaims; client: Client } {
    const { issuer, keyRing, clients, clock } = this.deps;
    const key = keyRing.verifier(peekHeader(token).kid);
    const claims = key && verifyJwt<AccessClaims>(token, key);
    const client = claims && clients.find(claims.client_id);
    if (!key || !claims || !client || typeof claims.sid !== "string") {
      throw new ApiError("invalid_token", "This is not an access token of this server.");
    }
    // Others hold the shared secret too, so it vouches only for this issuer's HS256 clients.
    if (key.algorithm === "HS256" && (client.tokenAlgorithm !== "HS256" || claims.iss !== issuer)) {
      throw new ApiError("invalid_token", "This client's tokens are not signed with the shared secret.");
    }
    if (!(epochSeconds(clock()) < claims.exp)) throw new ApiError("invalid_token", "The access token has expired.");
    return { claims, client };
  }
}
