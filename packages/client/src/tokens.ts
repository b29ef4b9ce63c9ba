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
}

export interface TokenAnswer {
  jti: string;
  access_token: string;
  token_type: string;
  refresh_token?: string;
  expires_in: number;
  scope: string;
  merged_guest?: string;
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

export function tokensIn(answer: TokenAnswer, { login, deviceId }: Pick<Tokens, "login" | "deviceId">): Tokens {
  const { access_token: accessToken, refresh_token: refreshToken } = answer;
  return { login, deviceId, accessToken, refreshToken, isBound: /^dpop$/i.test(answer.token_type), ...lifeOf(answer) };
}

/** Text beyond ASCII comes out garbled. */
function claimsOf({ accessToken }: Tokens): Record<string, unknown> {
  return parseObject(fromBase64url(accessToken.split(".")[1] ?? "")) ?? {};
}

export function scopeOf(tokens: Tokens): string {
  return String(claimsOf(tokens).scope);
}

/** Asks for the role too, since `guest` alone may be a custom claim. */
export function isGuest(tokens: Tokens | undefined): boolean {
  if (!tokens) return false;
  const { guest, authorities } = claimsOf(tokens);
  return guest === true && Array.isArray(authorities) && authorities.includes("ROLE_GUEST");
}

/** Now, by the clock of the server that issued them. */
export function serverTime(tokens: Tokens): number {
  const { iat } = claimsOf(tokens);
  return typeof iat === "number" ? iat * 1000 + Date.now() - tokens.receivedAt : Date.now();
}
