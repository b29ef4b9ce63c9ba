import type { Rollback } from "../../base/rollback.js";
import type { ChallengeSkips } from "../attestation/challenge-skips.js";
import type { ChallengeAnswer, Challenges } from "../codes/challenges.js";
import type { GuessThrottle } from "../factors/guess-throttle.js";
import type { Claimant } from "../factors/password-check.js";
import type { Caller } from "./strategy.js";

/** Applies a client's `imageCode` setting to a password login or sign-up. It says when, and `challenge` says what. */
export class ImageCodeRule {
  constructor(
    private readonly deps: { challenges: Challenges; challengeSkips: ChallengeSkips; guessThrottle: GuessThrottle },
  ) {}

  async demands({ client, address }: Caller, claimant?: Claimant): Promise<boolean> {
    if (client.imageCode !== "afterFailures") return client.imageCode === "always";
    // The password is tried for each namesake too, so their failures count.
    const targets = [claimant, ...(claimant?.namesakes ?? [])];
    const verdicts = await Promise.all(targets.map((it) => this.deps.guessThrottle.hasRecentFailures(address, it)));
    return verdicts.includes(true);
  }

  /** For a sign-up. */
  async enforce(caller: Caller, answer: ChallengeAnswer): Promise<void> {
    if (!(await this.demands(caller))) return;
    const skip = await this.deps.challengeSkips.take("signUp", caller);
    if (!skip) await this.deps.challenges.demand(caller, answer);
  }

  /** A login that succeeds was no guess, so it costs an attested device nothing. */
  async enforceAtLogin(caller: Caller, answer: ChallengeAnswer, claimant: Claimant, rollback: Rollback): Promise<void> {
    if (!(await this.demands(caller, claimant))) return;
    const skip = await this.deps.challengeSkips.take("password", caller);
    if (skip) rollback.onSuccess(skip.giveBack);
    else await this.deps.challenges.demand(caller, answer);
  }
}
