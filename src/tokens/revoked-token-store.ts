import type { Timeline } from "../storage/timeline.js";

export interface RevokedToken {
  jti: string;
  at: number;
  /** The token's own expiry, after which the row is deleted. */
  expiresAt: number;
}

/** Revoked client-credentials tokens. Every other token ends with its device session. */
export interface RevokedTokenStore {
  /** Loses if it is there already. */
  add(token: RevokedToken): Promise<boolean>;
  has(jti: string): Promise<boolean>;
  endings: Timeline;
}
