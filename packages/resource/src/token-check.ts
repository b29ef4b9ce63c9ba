import { decodeJwt, errors, type JWTVerifyOptions, jwtVerify } from "jose";
import { type BoundRequest, wellFormed } from "./bound-requests.js";
import { type AccessClaims, asAccessClaims, type StandardClaims, type Verified } from "./claims.js";
import { VerificationError } from "./errors.js";
import { Follower } from "./follower.js";
import { IssuerApi } from "./issuer-api.js";
import { KeyMayBeNew, KeySet } from "./key-set.js";
import type { Settings } from "./options.js";
import { RevocationList } from "./revocation-list.js";

const KEYS_MAX_AGE_MS = 300_000;
const MAX_TOKEN_LENGTH = 32_768;

const invalid = (description: string): VerificationError => new VerificationError("invalid_token", description);

/** Decides whether a token is good: locally while the revocation stream is current, and by asking Menshen otherwise. */
export class TokenCheck {
  private readonly api: IssuerApi;
  private readonly keySet: KeySet;
  private readonly revoked: RevocationList;
  private readonly follower: Follower | undefined;
  private readonly expected: JWTVerifyOptions;

  constructor(private readonly settings: Settings) {
    const { issuer, audience, algorithms, clockToleranceSeconds, silenceSeconds, clock, onError } = settings;
    this.api = new IssuerApi(settings.baseUrl, settings);
    this.keySet = new KeySet(() => this.api.keys(), KEYS_MAX_AGE_MS, clock);
    this.revoked = new RevocationList(settings.maxRevocations, clockToleranceSeconds, clock);
    this.expected = { issuer, audience, algorithms, clockTolerance: clockToleranceSeconds, requiredClaims: ["exp"] };
    if (settings.clientId === undefined) return;
    const onKeys = this.keySet.replace.bind(this.keySet);
    this.follower = new Follower({
      api: this.api,
      list: this.revoked,
      silenceMs: silenceSeconds * 1000,
      onKeys,
      onError,
    });
  }

  get isFollowing(): boolean {
    return this.follower?.isCurrent ?? false;
  }

  async verify(token: unknown): Promise<StandardClaims> {
    const claims = await this.claimsOf(token);
    if (claims.cnf) throw invalid("The token is bound to a key. Send it as Authorization: DPoP, with a proof.");
    return claims;
  }

  /** Menshen checks the proof, since only a shared store can make it work once over all of an API's nodes. */
  async verifyBound(token: string, request: BoundRequest): Promise<Verified<StandardClaims>> {
    const claims = await this.claimsOf(token);
    if (!claims.cnf) throw invalid("The token is bound to no key. Send it as Authorization: Bearer.");
    const { refusal, dpopNonce } = await this.api.spendProof(token, wellFormed(request)).catch((error: unknown) => {
      throw this.unavailable(error);
    });
    if (!refusal) return { claims, dpopNonce };
    const { error, error_description: description } = refusal;
    if (error === "invalid_dpop_proof" || error === "use_dpop_nonce")
      throw new VerificationError(error, String(description), { dpopNonce });
    if (error === "invalid_token" || error === "account_disabled") throw invalid(String(description));
    throw this.unavailable(new Error("Menshen gave no usable answer."));
  }

  close(): void {
    this.follower?.close();
  }

  private async claimsOf(token: unknown): Promise<StandardClaims> {
    if (typeof token !== "string" || token === "" || token.length > MAX_TOKEN_LENGTH)
      throw invalid("This is no token.");
    if (!token.includes(".")) return this.verifyOpaque(token);
    const claims = await this.verifyJwt(token);
    if (this.revoked.covers(claims)) throw invalid("The token has been ended.");
    if (!this.follower || (this.follower.isCurrent && !this.revoked.mayHaveForgotten(claims))) return claims;
    try {
      await this.introspect(token, this.follower);
    } catch (error) {
      const isOutage = error instanceof VerificationError && error.status === 503;
      if (!isOutage || !this.settings.acceptOnSignatureAlone) throw error;
    }
    return claims;
  }

  private async verifyJwt(token: string): Promise<StandardClaims> {
    const { clock } = this.settings;
    const options = clock === Date.now ? this.expected : { ...this.expected, currentDate: new Date(clock()) };
    const getKey = this.isFollowing ? this.keySet.getPushedKey : this.keySet.getKey;
    const { payload } = await jwtVerify(token, getKey, options).catch(async (error: unknown) => {
      // A key that has just been made may sign before it arrives here.
      if (error instanceof errors.JWKSNoMatchingKey && this.follower) {
        return { payload: await this.claimsFromIssuer(token, this.follower) };
      }
      if (error instanceof errors.JWTExpired) throw invalid("The token has expired.");
      if (error instanceof errors.JWTClaimValidationFailed)
        throw invalid(`The token's ${error.claim} does not fit this verifier's issuer and audience.`);
      if (error instanceof KeyMayBeNew) throw this.judgeWithoutKey(token, error);
      throw error instanceof errors.JOSEError
        ? invalid("The token is not signed by the issuer.")
        : this.unavailable(error);
    });
    const claims = asAccessClaims(payload);
    if (!claims) throw invalid("This is not an access token.");
    return claims;
  }

  /** Anyone can make up a key id, so `onError` is not told. */
  private judgeWithoutKey(token: string, cause: KeyMayBeNew): VerificationError {
    try {
      if (decodeJwt(token).iss !== this.settings.issuer) return invalid("The token is not signed by the issuer.");
    } catch {
      return invalid("This is no token.");
    }
    return new VerificationError("temporarily_unavailable", "The token's key is not known yet.", { cause });
  }

  private async verifyOpaque(token: string): Promise<StandardClaims> {
    if (!this.follower)
      throw invalid("This is not a JWT, and opaque tokens need the verifier's clientId and clientSecret.");
    if (!/^[\w-]{43}$/.test(token)) throw invalid("This is no token.");
    return this.claimsFromIssuer(token, this.follower);
  }

  private async claimsFromIssuer(token: string, follower: Follower): Promise<AccessClaims> {
    const { active: _, token_type: __, username: ___, ...rest } = await this.introspect(token, follower);
    const claims = asAccessClaims(rest);
    const audiences = [this.settings.audience].flat();
    if (claims?.iss !== this.settings.issuer || !audiences.some((name) => claims.aud.includes(name))) {
      throw invalid("The token is not for this API.");
    }
    return claims;
  }

  private async introspect(token: string, follower: Follower): Promise<Record<string, unknown>> {
    const answer = await this.api.introspect(token).catch((error: unknown) => {
      throw this.unavailable(error);
    });
    if (answer?.active === true && (answer.token_type === "bearer" || answer.token_type === "DPoP")) return answer;
    // A client without `introspect` is told that every token is inactive, and that must not sign users out.
    await follower.firstAnswer;
    if (follower.isRefused || typeof answer?.active !== "boolean")
      throw this.unavailable(new Error("Menshen gave no usable answer."));
    throw invalid("The token is not active.");
  }

  private unavailable(cause: unknown): VerificationError {
    const error = new VerificationError("temporarily_unavailable", "The token cannot be checked right now.", { cause });
    this.settings.onError(error);
    return error;
  }
}
