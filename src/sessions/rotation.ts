import { SECOND } from "../support/clock.js";

/** For this long, a repeat of a refresh is taken as the same request sent twice. */
const PARALLEL_MS = 30 * SECOND;

/** A session's refresh tokens are numbered, so this is all that must be stored about them. */
export interface Rotation {
  newest: number;
  issuedAt: number;
  /** The token that was traded for the newest, and when it was first used. */
  previous?: { number: number; usedAt: number };
}

export type Verdict =
  /** Store `next`, and hand out its newest token. */
  | { action: "rotate"; next: Rotation }
  /** Hand out the newest token again. */
  | { action: "repeat" }
  /** Two parties hold this session's tokens: end it. */
  | { action: "end" };

/** Decides what presenting refresh token number `presented` does. */
export function judge(rotation: Rotation, presented: number, now: number, retrySeconds: number): Verdict {
  const { newest, issuedAt, previous } = rotation;
  // A signed token can be ahead of the store only after a restore from backup, which should sign nobody out.
  if (presented >= newest) {
    return {
      action: "rotate",
      next: { newest: presented + 1, issuedAt: now, previous: { number: presented, usedAt: now } },
    };
  }
  if (presented !== previous?.number || retrySeconds === 0 || now - previous.usedAt > retrySeconds * SECOND) {
    return { action: "end" };
  }
  if (now - issuedAt <= PARALLEL_MS) return { action: "repeat" };
  // The reply was lost. Replacing the unused successor exposes a thief, should one be holding it.
  return { action: "rotate", next: { newest: newest + 1, issuedAt: now, previous } };
}
