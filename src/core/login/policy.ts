import { requireEnabled } from "../accounts/accounts.js";
import type { Identity } from "../accounts/identifiers.js";
import type { Proof } from "../accounts/proof.js";
import type { User } from "../accounts/user.js";
import type { SocialProfile } from "../social/pending-sign-ups.js";
import type { Caller, Identification } from "./strategy.js";

/** A reset proves the user just as a login does, but opens no session. */
export type Purpose = "login" | "reset";

/** What a caller has shown so far. */
export interface Attempt {
  purpose: Purpose;
  caller: Caller;
  identification: Identification;
  proofs: Proof[];
}

/** Each caller of an attempt must draw every step, so the compiler shows where a new one is missing. */
export type NextStep = { next: "done"; user: User; toLink?: Identity } | { next: "signUp"; profile: SocialProfile };

/** The one place that decides whether an attempt is enough. Every way in comes through it. */
export class LoginPolicy {
  /** Throws if no step could let this caller in. */
  async next({ identification }: Attempt): Promise<NextStep> {
    if (identification.found === "newcomer") return { next: "signUp", profile: identification.profile };
    return { next: "done", user: requireEnabled(identification.user), toLink: identification.toLink };
  }
}
