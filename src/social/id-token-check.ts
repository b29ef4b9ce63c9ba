import { createPublicKey } from "node:crypto";
import type { JSONWebKeySet, JWTPayload } from "jose";
import type { KeySet } from "../resource/key-set.js";
import { type Clock, HOUR, SECOND } from "../support/clock.js";
import { jsonFields } from "../support/json.js";
import { callOut } from "../support/outbound.js";
import { sameSecret, sha256 } from "../support/secrets.js";
import { isRefusal, ProviderError, type SocialProof } from "./provider.js";
import { opaqueId, optionalText, unreadable } from "./replies.js";

const TOLERANCE_SECONDS = 60;
const KEYS_TIMEOUT_MS = 4 * SECOND;

interface Expectations {
  issuers: readonly string[];
  audiences: readonly string[];
  algorithms: readonly string[];
  keysUrl: string;
}

export interface CheckedIdToken {
  claims: JWTPayload;
  proof: SocialProof;
}

/** An app may give the provider the nonce itself, or its SHA-256 as Apple advises. */
function nonceFits(claimed: unknown, raw: string): boolean {
  const spellings = [raw, sha256(raw).toString("hex"), sha256(raw).toString("base64url")];
  return typeof claimed === "string" && spellings.some((spelling) => sameSecret(spelling, claimed));
}

/** Another app may have had us added to its own token's audiences (OpenID Connect Core §3.1.3.7). */
function isIssuedTo(ours: readonly string[], { aud, azp }: JWTPayload): boolean {
  const isOurs = (name: unknown): boolean => ours.some((own) => own === name);
  return [aud].flat().every(isOurs) || isOurs(azp);
}

function isPublicKey(jwk: unknown): boolean {
  try {
    return Boolean(createPublicKey({ key: Object(jwk), format: "jwk" }));
  } catch {
    return false;
  }
}

/** Verifies a provider's ID tokens by its published keys. */
export class IdTokenCheck {
  private keySet: Promise<KeySet> | undefined;

  constructor(
    private readonly expected: Expectations,
    private readonly clock: Clock,
  ) {}

  /** For a token that the caller brings. */
  async check(idToken: string, nonce: string): Promise<CheckedIdToken> {
    return this.read(idToken, await this.verify(idToken), nonce);
  }

  /** For a token that the provider gave for a code. It needs no nonce, and a bad one is not the caller's fault. */
  async checkExchanged(idToken: string, nonce: string | undefined): Promise<CheckedIdToken> {
    const claims = await this.verify(idToken).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      throw new ProviderError(
        "unavailable",
        `its token endpoint answered, but ${error.message}; check appId and the clock`,
      );
    });
    return this.read(idToken, claims, nonce);
  }

  private read(idToken: string, claims: JWTPayload, nonce: string | undefined): CheckedIdToken {
    const openId = opaqueId.max(255).safeParse(claims.sub).data;
    if (openId === undefined) throw new ProviderError("refused", "the ID token has no usable sub");
    if (nonce !== undefined && !nonceFits(claims.nonce, nonce))
      throw new ProviderError("refused", "the nonce does not match");
    const profile = { nickname: optionalText.parse(claims.name), avatar: optionalText.parse(claims.picture) };
    // Named by its signed part, since one signature has several spellings.
    const once = {
      id: idToken.slice(0, idToken.lastIndexOf(".")),
      expiresAt: (Number(claims.exp) + 2 * TOLERANCE_SECONDS) * SECOND,
    };
    return { claims, proof: { openId, once, profile: async () => profile } };
  }

  private async verify(idToken: string): Promise<JWTPayload> {
    const { issuers, audiences, algorithms } = this.expected;
    // Loaded on first use, to keep the start quick.
    const { jwtVerify, errors } = await import("jose");
    this.keySet ??= import("../resource/key-set.js").then(
      ({ KeySet }) => new KeySet(() => this.fetchKeys(), HOUR, this.clock),
    );
    try {
      const { payload } = await jwtVerify(idToken, (await this.keySet).getKey, {
        issuer: [...issuers],
        audience: [...audiences],
        algorithms: [...algorithms],
        requiredClaims: ["exp", "sub"],
        clockTolerance: TOLERANCE_SECONDS,
        currentDate: new Date(this.clock()),
      });
      if (Number(payload.iat) > this.clock() / SECOND + TOLERANCE_SECONDS)
        throw new ProviderError("refused", "the ID token is from the future");
      if (!isIssuedTo(audiences, payload)) throw new ProviderError("refused", "the ID token was issued to another app");
      return payload;
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      const { claim } = error as { claim?: string };
      throw new ProviderError(
        "refused",
        claim ? `the ID token's ${claim} is not acceptable` : "the ID token is not signed by it",
      );
    }
  }

  private async fetchKeys(): Promise<JSONWebKeySet> {
    const reply = await callOut(this.expected.keysUrl, { signal: AbortSignal.timeout(KEYS_TIMEOUT_MS) });
    const keys = reply.status === 200 && jsonFields(reply.text)?.keys;
    if (!Array.isArray(keys) || !keys.some(isPublicKey)) throw unreadable("its key set", reply);
    return { keys };
  }
}
