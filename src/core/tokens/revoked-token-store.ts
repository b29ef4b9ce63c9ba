import type { Timeline } from "../../base/storage/timeline.js";

export interface RevokedToken {
  jti: string;
  at: number;
  /** When no verifier would accept the token anyway. The row is deleted then. */
  expiresAt: number;
}

/** Revoked client-credentials tokens, and removed clients. Every other token ends with its device session. */
export interface RevokedTokenStore {
  /** Loses if it is there already. */
  add(token: RevokedToken): Promise<boolean>;
  has(jti: string): Promise<boolean>;
  endings: Timeline;
}
