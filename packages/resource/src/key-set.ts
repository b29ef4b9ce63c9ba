import { createLocalJWKSet, errors, type FlattenedJWSInput, type JSONWebKeySet, type JWTVerifyGetKey } from "jose";
import { Stopwatch } from "./stopwatch.js";

/** The least time between two fetches, so that tokens with made-up key ids cannot flood the issuer. */
const COOLDOWN_MS = 10_000;
const RETRY_MS = 1000;
/** How long a key that was just made on one node may take to arrive from another. */
const PUSH_MS = 200;
/** How far the issuer's clock may be behind ours. */
const SKEW_MS = 300_000;
const MAX_REMEMBERED = 1000;
const FINGERPRINT_LENGTH = 32;

/** A token fits no key, but its key may be newer than the last fetch, and it is too early for another. */
export class KeyMayBeNew extends Error {
  constructor(readonly waitMs: number) {
    super("the token's key may be newer than the keys that were just fetched");
  }
}

/** The issuer's keys as of one request for them. */
interface Fetch {
  /** Counts the fetches, from 1. */
  serial: number;
  startedAt: number;
}

function remember<Value>(memory: Map<string, Value>, key: string, value: Value): void {
  memory.set(key, value);
  const [oldest = ""] = memory.keys();
  if (memory.size > MAX_REMEMBERED) memory.delete(oldest);
}

/** Not verified, and so good only for refusing the token. */
function isIssuedBefore(time: number, { payload }: FlattenedJWSInput): boolean {
  try {
    const { iat } = JSON.parse(Buffer.from(String(payload), "base64url").toString());
    return typeof iat === "number" && iat * 1000 < time;
  } catch {
    return false;
  }
}

/** An issuer's public keys: cached, fetched again when old or when a token names an unknown one, and kept through an outage. */
export class KeySet {
  private held: { keys: JWTVerifyGetKey; age: Stopwatch } | undefined;
  private cooldown: { lengthMs: number; since: Stopwatch } | undefined;
  private fetching: Promise<void> | undefined;
  private failure: unknown;
  private fetchesBegun = 0;
  private lastGoodFetch: Fetch = { serial: 0, startedAt: 0 };
  /** Each key that was ever held, by its id. */
  private readonly everHeld = new Map<string, true>();
  /** For each token that fitted no key, how many fetches had begun when it first came. */
  private readonly firstCame = new Map<string, number>();

  constructor(
    private readonly fetchKeys: () => Promise<JSONWebKeySet>,
    private readonly maxAgeMs: number,
    private readonly clock: () => number,
  ) {}

  /**
   * Throws one of jose's errors for a token that fits none of the issuer's keys.
   * While that cannot be told, it throws `fetchKeys`' error or `KeyMayBeNew`.
   */
  readonly getKey: JWTVerifyGetKey = async (header, token) => {
    const { fetchesBegun } = this;
    if (!this.held) await this.refresh();
    else if (this.held.age.elapsedMs > this.maxAgeMs) await this.refreshOld();
    try {
      return await this.current()(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
    }
    const cameAfter = this.noteArrival(token, fetchesBegun);
    await this.refresh();
    try {
      return await this.current()(header, token);
    } catch (error) {
      const isWithdrawn = header.kid !== undefined && this.everHeld.has(header.kid);
      const { serial, startedAt } = this.lastGoodFetch;
      const keysAreNewer = serial > cameAfter || isIssuedBefore(startedAt - SKEW_MS, token);
      throw isWithdrawn || keysAreNewer ? error : this.doubt();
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
    this.held = { keys: createLocalJWKSet(jwks), age: new Stopwatch(this.clock) };
    this.failure = undefined;
    for (const { kid } of jwks.keys) if (kid !== undefined) remember(this.everHeld, kid, true);
  }

  /** Fetches the keys, unless that was done a moment ago. Tells whether any came. */
  async refresh(): Promise<boolean> {
    const before = this.lastGoodFetch;
    if (this.waitMs() === 0) this.fetching ??= this.fetch().finally(() => (this.fetching = undefined));
    await this.fetching;
    return this.lastGoodFetch !== before;
  }

  /** Ignores the cooldown. For a token that came from the issuer itself, and so names no made-up key. */
  async refreshNow(): Promise<void> {
    await this.fetching;
    this.cooldown = undefined;
    await this.refresh();
  }

  /** Why the keys that are held may not be the issuer's latest. */
  doubt(): unknown {
    return this.failure ?? new KeyMayBeNew(this.waitMs());
  }

  private current(): JWTVerifyGetKey {
    if (!this.held) throw this.failure;
    return this.held.keys;
  }

  private noteArrival({ signature }: FlattenedJWSInput, fetchesBegun: number): number {
    // Copied through a buffer, since a slice of a string would keep the whole token in memory.
    const fingerprint = Buffer.from(signature.slice(0, FINGERPRINT_LENGTH)).toString();
    const first = this.firstCame.get(fingerprint) ?? fetchesBegun;
    remember(this.firstCame, fingerprint, first);
    return first;
  }

  private waitMs(): number {
    return this.cooldown ? Math.max(this.cooldown.lengthMs - this.cooldown.since.elapsedMs, 0) : 0;
  }

  /** Once the issuer is known to be out, requests no longer wait for it. */
  private async refreshOld(): Promise<void> {
    const refreshing = this.refresh();
    if (!this.failure) await refreshing;
  }

  private async fetch(): Promise<void> {
    this.fetchesBegun += 1;
    const [before, begun] = [this.held, { serial: this.fetchesBegun, startedAt: this.clock() }];
    try {
      const fetched = await this.fetchKeys();
      if (this.held === before) this.replace(fetched);
      this.lastGoodFetch = begun;
    } catch (error) {
      this.failure = error instanceof errors.JOSEError ? new Error("the key set is malformed") : error;
    }
    this.cooldown = { lengthMs: this.held ? COOLDOWN_MS : RETRY_MS, since: new Stopwatch(this.clock) };
  }
}
