import { createPublicKey } from "node:crypto";
import {
  decodeProtectedHeader,
  errors,
  type JSONWebKeySet,
  type JWTVerifyOptions,
  type JWTVerifyResult,
  jwtVerify,
} from "jose";
import { KeyMayBeNew, KeySet } from "#resource/key-set";
import { type Clock, HOUR, SECOND } from "../../base/clock.js";
import { type Fields, jsonFields } from "../../base/json.js";
import { callOut } from "../../base/outbound/outbound.js";
import { ProviderError, TryAgainSoon } from "../../core/social/provider.js";
import { unreadable } from "./replies.js";

const KEYS_TIMEOUT_MS = 4 * SECOND;
const SHARED_SECRET_ALGORITHMS = ["HS256", "HS384", "HS512"];

function isPublicKey(jwk: unknown): boolean {
  try {
    return Boolean(createPublicKey({ key: Object(jwk), format: "jwk" }));
  } catch {
    return false;
  }
}

function headerOf(token: string): Fields {
  try {
    return decodeProtectedHeader(token);
  } catch {
    return {};
  }
}

function toProviderError(error: unknown): never {
  if (error instanceof KeyMayBeNew) throw new TryAgainSoon(error.message, error.waitMs);
  if (!(error instanceof errors.JOSEError)) throw error;
  const { claim } = error as { claim?: string };
  const fault = claim ? `the ID token's ${claim} is not acceptable` : "the ID token is not signed by it";
  throw new ProviderError("refused", fault);
}

/** Checks signatures by the keys that a provider publishes, and follows their rotation. */
export class ProviderKeys {
  private readonly keySet: KeySet;
  private published: Fields[] = [];

  constructor(url: () => string, clock: Clock) {
    this.keySet = new KeySet(() => this.fetchFrom(url()), HOUR, clock);
  }

  /** For a token that the caller brings. */
  verify(token: string, options: JWTVerifyOptions): Promise<JWTVerifyResult> {
    return this.verifyByHeldKeys(token, options)
      .catch(async (error: unknown) => {
        if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
        // Some providers give their keys no id, or give a new key the old one's.
        const hasFreshKeys = await this.keySet.refresh();
        if (hasFreshKeys) return this.verifyByHeldKeys(token, options);
        throw headerOf(token).kid === undefined ? this.keySet.doubt() : error;
      })
      .catch(toProviderError);
  }

  /** For a token from the token endpoint. Only that may be signed with `clientSecret`, which others may hold too. */
  verifyExchanged(token: string, options: JWTVerifyOptions, clientSecret?: string): Promise<JWTVerifyResult> {
    if (clientSecret !== undefined && SHARED_SECRET_ALGORITHMS.includes(String(headerOf(token).alg))) {
      const key = new TextEncoder().encode(clientSecret);
      return jwtVerify(token, key, { ...options, algorithms: SHARED_SECRET_ALGORITHMS }).catch(toProviderError);
    }
    return this.verifyByHeldKeys(token, options)
      .catch(async (error: unknown) => {
        const misses = [KeyMayBeNew, errors.JWKSNoMatchingKey, errors.JWSSignatureVerificationFailed];
        if (!misses.some((miss) => error instanceof miss)) throw error;
        // The code is spent, so the caller could not try again after a wait.
        await this.keySet.refreshNow();
        return this.verifyByHeldKeys(token, options);
      })
      .catch(toProviderError);
  }

  /** The `issuer` fields of the keys that may have signed a token with this `kid`. */
  issuersOf(kid: string | undefined): string[] {
    return this.published
      .filter((jwk) => kid === undefined || jwk.kid === kid)
      .map(({ issuer }) => issuer)
      .filter((issuer) => typeof issuer === "string");
  }

  private async verifyByHeldKeys(token: string, options: JWTVerifyOptions): Promise<JWTVerifyResult> {
    try {
      return await jwtVerify(token, this.keySet.getKey, options);
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      for await (const key of error) {
        try {
          return await jwtVerify(token, key, options);
        } catch (failure) {
          if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
        }
      }
      throw new errors.JWSSignatureVerificationFailed();
    }
  }

  private async fetchFrom(url: string): Promise<JSONWebKeySet> {
    const reply = await callOut(url, { signal: AbortSignal.timeout(KEYS_TIMEOUT_MS) });
    const listed = reply.status === 200 && jsonFields(reply.text)?.keys;
    const keys = Array.isArray(listed) ? listed.filter(isPublicKey) : [];
    if (keys.length === 0) throw unreadable("its key set", reply);
    this.published = keys;
    return { keys };
  }
}
