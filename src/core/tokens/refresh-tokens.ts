import { type Clock, epochSeconds, MINUTE, SECOND } from "../../base/clock.js";
import { storeUnavailable } from "../../base/errors.js";
import { overlay } from "../../base/input/claims.js";
import type { Client } from "../clients/client.js";
import type { Session } from "../sessions/session.js";
import type { CustomClaims } from "./custom-claims.js";
import { peekClaims, peekHeader, signJwt, verifyJwt } from "./jwt.js";
import { type Confirmation, confirmationOf } from "./key-binding.js";
import type { HeldKey, KeyRing } from "./key-ring.js";
import type { StoredKey } from "./key-store.js";

export interface RefreshClaims {
  jti: string;
  iat: number;
  exp: number;
  sid: string;
  client_id: string;
  token_number: number;
  cnf?: Confirmation;
}

/** Release 0.1 withdrew keys without a record, and then only the time tells. */
function wasWithdrawn(kid: string, iat: number, { withdrawn = [], generation, createdAt }: StoredKey): boolean {
  const hasUnrecorded = withdrawn.length < generation - 1;
  return withdrawn.includes(kid) || (hasUnrecorded && iat * SECOND < createdAt + MINUTE);
}

interface Dependencies {
  issuer: string;
  foreignTokens: "retry" | "refuse";
  keyRing: KeyRing;
  customClaims: CustomClaims;
  catchUp(): Promise<void>;
  clock: Clock;
}

export class RefreshTokens {
  constructor(private readonly deps: Dependencies) {}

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
      cnf: confirmationOf(session.keyThumbprint),
    });
    return signJwt(claims, keyRing.current("refresh"), "JWT");
  }

  /** The session decides whether it has expired: after a lost reply the session outlives the token that the app holds. */
  read(token: string): RefreshClaims | undefined {
    const key = this.keyOf(peekHeader(token).kid);
    return key && verifyJwt<RefreshClaims>(token, key);
  }

  /** The same, but a token of a key that was never here throws a 503: an app drops a token that is refused. */
  async find(token: string): Promise<RefreshClaims | undefined> {
    const { foreignTokens, keyRing, catchUp, clock } = this.deps;
    const known = this.read(token);
    if (known) return known;
    const [{ kid }, { token_number, iat, exp }] = [peekHeader(token), peekClaims(token)];
    if (typeof kid !== "string" || !/^[\da-f]{16}$/.test(kid) || typeof token_number !== "number") return undefined;
    // Another node may have just made the key.
    await catchUp();
    if (this.keyOf(kid)) return this.read(token);

    const isUnexpired = clock() < Number(exp) * SECOND;
    const ownKey = keyRing.keys.findLast(({ purpose }) => purpose === "refresh");
    if (foreignTokens === "refuse" || !isUnexpired || (ownKey && wasWithdrawn(kid, Number(iat), ownKey)))
      return undefined;
    throw storeUnavailable(
      "A refresh token names a key that this store never had. If many do, check MONGODB_URL and MENSHEN_DATA_DIR. " +
        "If the store is new on purpose, set keys.foreignRefreshTokens to refuse.",
    );
  }

  private keyOf(kid: unknown): HeldKey | undefined {
    return this.deps.keyRing.keys.find((held) => held.kid === kid && held.purpose === "refresh");
  }
}
