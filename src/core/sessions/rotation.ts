import { SECOND } from "../../base/clock.js";

/** For this long, a repeat of a refresh is taken as the same request sent twice. */
const PARALLEL_MS = 30 * SECOND;

/** A session's refresh tokens are numbered, so this is all that must be stored about them. */
export interface Rotation {
  newest: number;
  issuedAt: number;
  /** The user's, as it was when the newest was issued. A session of release 0.1 lacks it, and goes by `issuedAt`. */
  securityStamp?: number;
  /** The token that was traded last. */
  previous?: {
    number: number;
    /** When it was first used. */
    usedAt: number;
    /** Each retry gives it one more successor. All from this one to the newest are good, until one of them is used. */
    firstSuccessor?: number;
    /** It was from before the security stamp changed, so that a retry could be a thief's copy. */
    isStrict?: boolean;
    /** It was strict, and its answer has gone out. This is stored, since a second is too short to tell by two clocks. */
    isSpent?: boolean;
  };
}

export type Verdict =
  /** Store `next`, and hand out its newest token. A `retry` makes good a reply that was lost. */
  | { action: "rotate" | "retry"; next: Rotation }
  /** Hand out the newest token again. */
  | { action: "repeat" }
  /** Two parties hold this session's tokens: end it. */
  | { action: "end" };

function isUnused({ newest, previous }: Rotation, presented: number): boolean {
  if (!previous) return presented >= newest;
  // A signed token can be ahead of the store only after a restore from backup, which should sign nobody out.
  return presented > previous.number && presented >= (previous.firstSuccessor ?? 0);
}

/** Whether the newest token was issued before the user got this security stamp. */
export function predates(rotation: Rotation, securityStamp: number): boolean {
  return securityStamp > (rotation.securityStamp ?? rotation.issuedAt);
}

interface Circumstances {
  now: number;
  retrySeconds: number;
  securityStamp?: number;
  /** The request binds the session to a key, which a repeat would not store. */
  mustWrite?: boolean;
}

/** Decides what presenting refresh token number `presented` does. */
export function judge(rotation: Rotation, presented: number, circumstances: Circumstances): Verdict {
  const { now, retrySeconds, securityStamp = 0, mustWrite } = circumstances;
  const { issuedAt, previous } = rotation;
  const predatesStamp = predates(rotation, securityStamp);
  const newest = Math.max(rotation.newest, presented) + 1;
  const next = {
    newest,
    issuedAt: now,
    securityStamp: Math.max(securityStamp, rotation.securityStamp ?? 0),
  };
  const traded = { number: presented, usedAt: now, firstSuccessor: newest, isStrict: predatesStamp, isSpent: false };

  if (isUnused(rotation, presented)) return { action: "rotate", next: { ...next, previous: traded } };
  if (presented !== previous?.number || previous.isSpent) return { action: "end" };
  if (retrySeconds === 0 || now - previous.usedAt > retrySeconds * SECOND) return { action: "end" };
  // Its earlier successors are voided, since a thief may hold one.
  if (predatesStamp) return { action: "retry", next: { ...next, previous: traded } };
  if (now - issuedAt <= PARALLEL_MS && !mustWrite) return { action: "repeat" };
  if (previous.isStrict) return { action: "end" };
  // A successor of its own, so that a thief and the owner cannot both go on with one.
  return { action: "retry", next: { ...next, previous } };
}
