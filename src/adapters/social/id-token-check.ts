import type { JWTPayload, JWTVerifyOptions, JWTVerifyResult } from "jose";
import { type Clock, SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { isRefusal, ProviderError, type SocialProof } from "../../core/social/provider.js";
import { hasNonce, isAnotherKind, isIssuedTo, nonceFits } from "./id-token-rules.js";
import type { ProviderKeys } from "./provider-keys.js";
import { opaqueId, optionalText } from "./replies.js";

const TOLERANCE_SECONDS = 60;

interface Expectations {
  isIssuer(claims: JWTPayload): boolean;
  audiences: readonly string[];
  algorithms: readonly string[];
  keysUrl(): string;
  /** Set for a provider that may sign its token endpoint's ID tokens with it. */
  clientSecret?: string;
}

export interface ExpectedNonce {
  /** As the app or the browser's trip gave it. */
  nonce: string | undefined;
  /** Whether a token with no nonce counts even so. */
  mayLackIt?(claims: JWTPayload): boolean;
}

export interface CheckedIdToken {
  claims: JWTPayload;
  proof: SocialProof;
  /** The issuers that the provider has limited the signing key to. */
  keyIssuers: string[];
}

function refuse(fault: string): never {
  throw new ProviderError("refused", fault);
}

function requireNonce(claims: JWTPayload, { nonce, mayLackIt }: ExpectedNonce): void {
  if (nonce === undefined || (!hasNonce(claims) && mayLackIt?.(claims))) return;
  if (!hasNonce(claims)) refuse("a nonce was sent, but the ID token has none");
  if (!nonceFits(claims, nonce)) refuse("the nonce does not match");
}

function proofOf(idToken: string, claims: JWTPayload): SocialProof {
  const openId = opaqueId.max(255).safeParse(claims.sub).data ?? refuse("the ID token has no usable sub");
  const profile = { nickname: optionalText.parse(claims.name), avatar: optionalText.parse(claims.picture) };
  // Named by its signed part, since one signature has several spellings.
  const once = {
    id: idToken.slice(0, idToken.lastIndexOf(".")),
    expiresAt: (Number(claims.exp) + 2 * TOLERANCE_SECONDS) * SECOND,
  };
  return { openId, once, profile: async () => profile };
}

/** Verifies a provider's ID tokens. */
export class IdTokenCheck {
  private keys: Promise<ProviderKeys> | undefined;

  constructor(
    private readonly expected: Expectations,
    private readonly clock: Clock,
  ) {}

  /** For a token that the caller brings. */
  async check(idToken: string, expectedNonce: ExpectedNonce): Promise<CheckedIdToken> {
    const keys = await this.loadKeys();
    const { payload: claims, protectedHeader } = this.requireOurs(await keys.verify(idToken, this.options()));
    if (isAnotherKind(protectedHeader, claims)) refuse("this is a logout token or an access token, not an ID token");
    if (hasNonce(claims) && expectedNonce.nonce === undefined)
      throw new ApiError("invalid_request", "Parameter nonce is required with an idToken that has one.");
    requireNonce(claims, expectedNonce);
    return { claims, proof: proofOf(idToken, claims), keyIssuers: keys.issuersOf(protectedHeader.kid) };
  }

  /** For a token that the provider gave for a code. It needs no nonce, and a bad one is not the caller's fault. */
  async checkExchanged(idToken: string, expectedNonce: ExpectedNonce): Promise<CheckedIdToken> {
    const keys = await this.loadKeys();
    const { payload: claims, protectedHeader } = await keys
      .verifyExchanged(idToken, this.options(), this.expected.clientSecret)
      .then((verified) => this.requireOurs(verified))
      .catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
        const fault = `its token endpoint answered, but ${error.message}; check appId and the clock`;
        throw new ProviderError("unavailable", fault);
      });
    requireNonce(claims, expectedNonce);
    return { claims, proof: proofOf(idToken, claims), keyIssuers: keys.issuersOf(protectedHeader.kid) };
  }

  /** Loaded on first use, to keep the start quick. */
  private loadKeys(): Promise<ProviderKeys> {
    this.keys ??= import("./provider-keys.js").then(
      ({ ProviderKeys }) => new ProviderKeys(this.expected.keysUrl, this.clock),
    );
    return this.keys;
  }

  private options(): JWTVerifyOptions {
    return {
      audience: [...this.expected.audiences],
      algorithms: [...this.expected.algorithms],
      requiredClaims: ["exp", "sub"],
      clockTolerance: TOLERANCE_SECONDS,
      currentDate: new Date(this.clock()),
    };
  }

  private requireOurs(verified: JWTVerifyResult): JWTVerifyResult {
    const { payload: claims } = verified;
    if (!this.expected.isIssuer(claims)) refuse("the ID token's iss is not acceptable");
    if (Number(claims.iat) > this.clock() / SECOND + TOLERANCE_SECONDS) refuse("the ID token is from the future");
    if (!isIssuedTo(this.expected.audiences, claims))
      refuse("the ID token was issued to an app that is not in audiences");
    return verified;
  }
}
