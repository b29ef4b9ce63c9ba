import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from "jose";

/** The least time between two fetches, so that tokens with made-up key ids cannot flood the issuer. */
const COOLDOWN_MS = 10_000;
const RETRY_MS = 1000;
/** How long a key that was just made on one node may take to arrive from another. */
const PUSH_MS = 200;

/** An issuer's public keys: cached, fetched again when old or when a token names an unknown one, and kept through an outage. */
export class KeySet {
  private keys: JWTVerifyGetKey | undefined;
  private fetchedAt = 0;
  private nextFetchAt = 0;
  private fetching: Promise<void> | undefined;
  private failure: unknown;

  constructor(
    private readonly fetchKeys: () => Promise<JSONWebKeySet>,
    private readonly maxAgeMs: number,
    private readonly clock: () => number,
  ) {}

  /** Throws one of jose's errors for a token that fits no key, and `fetchKeys`' error while that cannot be told. */
  readonly getKey: JWTVerifyGetKey = async (header, token) => {
    if (!this.keys) await this.refresh();
    else if (this.clock() - this.fetchedAt > this.maxAgeMs) await this.refreshOld();
    try {
      return await this.current()(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await this.refresh();
      if (this.failure) throw this.failure;
      return this.current()(header, token);
    }
  };

  /** Never fetches. For while the issuer pushes its keys: a cache on the way could bring a withdrawn one back. */
  readonly getPushedKey: JWTVerifyGetKey = async (header, token) => {
    try {
      return await this.current()(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await new Promise((resolve) => setTimeout(resolve, PUSH_MS));
      return this.current()(header, token);
    }
  };

  /** Takes keys that the issuer pushed. They win over a fetch that is under way. */
  replace(jwks: JSONWebKeySet): void {
    this.keys = createLocalJWKSet(jwks);
    this.fetchedAt = this.clock();
    this.failure = undefined;
  }

  private current(): JWTVerifyGetKey {
    if (!this.keys) throw this.failure;
    return this.keys;
  }

  /** Once the issuer is known to be out, requests no longer wait for it. */
  private async refreshOld(): Promise<void> {
    const refreshing = this.refresh();
    if (!this.failure) await refreshing;
  }

  private async refresh(): Promise<void> {
    if (this.clock() >= this.nextFetchAt) this.fetching ??= this.fetch().finally(() => (this.fetching = undefined));
    await this.fetching;
  }

  private async fetch(): Promise<void> {
    try {
      const before = this.keys;
      const fetched = await this.fetchKeys();
      if (this.keys === before) this.replace(fetched);
    } catch (error) {
      this.failure = error instanceof errors.JOSEError ? new Error("the key set is malformed") : error;
    }
    this.nextFetchAt = this.clock() + (this.failure && !this.keys ? RETRY_MS : COOLDOWN_MS);
  }
}
