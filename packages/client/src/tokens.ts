import { fromBase64url } from "./bytes.js";
import { parseObject } from "./errors.js";

/** How long something lasts. */
export interface Life {
  lifeMs: number;
  /** By the device's clock. Only the time since then is used, so it does not matter how wrong that clock is. */
  receivedAt: number;
}

export interface Tokens extends Life {
  /** The same through all refreshes of one login, so that nothing begun as one user is finished as the next. */
  login: string;
  accessToken: string;
  refreshToken?: string;
  /** The device they were issued to, which a lost or restored deviceId must not contradict. */
  deviceId: string;
  /** Whether they work only with proofs by the DPoP key. */
  isBound?: boolean;
  isGuest?: boolean;
  /** Whether the account has changed since they were issued, so that they are due for a refresh. */
  isOutdated?: boolean;
  /** Release 0.1 stored none. */
  scope?: string;
}

export interface TokenAnswer {
  jti: string;
  access_token: string;
  token_type: string;
  refresh_token?: string;
  expires_in: number;
  scope: string;
  merged_guest?: string;
  /** True for every guest. A full user may have a custom claim of this name. */
  guest?: unknown;
}

export function lifeOf({ expires_in }: { expires_in: number }): Life {
  return { lifeMs: expires_in * 1000, receivedAt: Date.now() };
}

export function usedShare({ receivedAt, lifeMs }: Life): number {
  const elapsed = Date.now() - receivedAt;
  return elapsed < 0 ? 1 : elapsed / lifeMs;
}

export function isNearItsEnd(life: Life): boolean {
  return usedShare(life) >= 0.9;
}

/** An opaque token says nothing, so all comes from the answer. Only who may have been a guest before can be one. */
export function tokensIn(answer: TokenAnswer, before: Pick<Tokens, "login" | "deviceId" | "isGuest">): Tokens {
  return {
    login: before.login,
    deviceId: before.deviceId,
    accessToken: answer.access_token,
    refreshToken: answer.refresh_token,
    scope: answer.scope,
    isBound: /^dpop$/i.test(answer.token_type),
    isGuest: before.isGuest === true && answer.guest === true,
    ...lifeOf(answer),
  };
}

/** Text beyond ASCII comes out garbled. */
function claimsOf({ accessToken }: Tokens): Record<string, unknown> {
  return parseObject(fromBase64url(accessToken.split(".")[1] ?? "")) ?? {};
}

/** A tab that still runs release 0.1 drops `isGuest` at its refresh. `guest` alone may be a custom claim. */
function hasGuestClaims(tokens: Tokens): boolean {
  const { guest, authorities } = claimsOf(tokens);
  return guest === true && Array.isArray(authorities) && authorities.includes("ROLE_GUEST");
}

export function storedTokens(item: string | null | undefined): Tokens | undefined {
  const stored: Partial<Tokens> | undefined = parseObject(item);
  if (typeof stored?.accessToken !== "string") return undefined;
  const tokens = stored as Tokens;
  return { ...tokens, isGuest: tokens.isGuest ?? hasGuestClaims(tokens) };
}

export function scopeOf(tokens: Tokens): string {
  return String(tokens.scope ?? claimsOf(tokens).scope ?? "");
}

/** Now, by the clock of the server that issued them. */
export function serverTime(tokens: Tokens): number {
  const { iat } = claimsOf(tokens);
  return typeof iat === "number" ? iat * 1000 + Date.now() - tokens.receivedAt : Date.now();
}
