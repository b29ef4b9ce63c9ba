import type { Client } from "../clients/client.js";
import type { Session } from "../sessions/session.js";
import { epochSeconds } from "../support/clock.js";
import { overlay } from "./claims.js";
import type { CustomClaims } from "./custom-claims.js";
import { peekHeader, signJwt, verifyJwt } from "./jwt.js";
import type { KeyRing } from "./key-ring.js";

export interface RefreshClaims {
  jti: string;
  iat: number;
  exp: number;
  sid: string;
  client_id: string;
  token_number: number;
}

export class RefreshTokens {
  constructor(private readonly deps: { issuer: string; keyRing: KeyRing; customClaims: CustomClaims }) {}

  /** The session's newest token. It follows from the session alone, so every node repeats it to the byte. */
  newestOf(session: Session, client: Client): string {
    const { issuer, keyRing, customClaims } = this.deps;
    const { newest, issuedAt } = session.rotation;
    const iat = epochSeconds(issuedAt);
    const claims = overlay(customClaims.staticOf(client), {
      iss: issuer,
      sub: session.userId,
      aud: issuer,
      exp: iat + client.refreshTokenSeconds,
      iat,
      jti: `${session.id}.${newest}`,
      sid: session.id,
      client_id: client.id,
      token_number: newest,
    });
    return signJwt(claims, keyRing.current("refresh"), "JWT");
  }

  /** The session decides whether it has expired: after a lost reply the session outlives the token that the app holds. */
  read(token: string): RefreshClaims | undefined {
    const { kid } = peekHeader(token);
    const key = this.deps.keyRing.keys.find((held) => held.kid === kid && held.purpose === "refresh");
    return key && verifyJwt<RefreshClaims>(token, key);
  }
}
