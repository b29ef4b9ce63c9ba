import { findIdentifier, type IdentifierKey } from "./identifiers.js";
import type { User } from "./user.js";

/** RFC 8176's names where it has one. Tokens carry them as `amr`. */
export type ProofMethod = "pwd" | "sms" | "swk" | "one_tap" | "social" | "trusted_openid" | "guest";

/** What a proof rests on: an identifier by its key, a credential by its id, or being the guest of that id. */
export type ProofBasis = IdentifierKey | { kind: "credential"; key: string } | { kind: "guest"; key: string };

/** What a user showed, for which identifier or credential, and when. */
export interface Proof {
  method: ProofMethod;
  /** A session that was stored in format 1 does not know it. */
  basis?: ProofBasis;
  at: number;
}

/** A user as they stood when their proofs were checked. */
export interface ProvenUser {
  user: User;
  proofs: Proof[];
}

/** Whether the user still has what the proof rests on, as far as that is known. */
export function stillHolds(user: User, { basis }: Proof): boolean {
  if (basis?.kind === "credential") return user.credentials.some(({ id }) => id === basis.key);
  if (basis?.kind === "guest") return user.guest !== undefined;
  return basis === undefined || findIdentifier(user, basis) !== undefined;
}
