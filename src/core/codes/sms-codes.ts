import { MINUTE, SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { localized } from "../../base/language.js";
import type { Rollback } from "../../base/rollback.js";
import { sameSecret } from "../../base/secrets.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import { compact } from "../../base/text.js";
import type { PumpingGuard } from "./sms/pumping-guard.js";
import type { SmsCodeOwner, SmsCodeStore, StoredCode } from "./sms-code-store.js";
import type { SmsGuesses } from "./sms-guesses.js";

export interface SmsCodeSettings {
  length: number;
  seconds: number;
  attempts: number;
  resendSeconds: number;
}

interface Dependencies {
  settings: SmsCodeSettings;
  store: SmsCodeStore;
  guesses: SmsGuesses;
  expiring: ExpiringStore;
  pumpingGuard: PumpingGuard;
}

const ASK_AGAIN = localized("This code no longer works. Please ask for a new one.", "验证码已失效，请重新获取。");
const NONE_SENT = "The SMS code has expired, or none was sent for this device, number and purpose.";
const USED_UP = "The SMS code is used up.";

function deadCode(description: string): ApiError {
  return new ApiError("invalid_sms_code", description, { content: ASK_AGAIN });
}

/** The digits of a typed code. It needs no store, so it runs before any is touched. */
export function readSmsCode(typed: string | undefined): string {
  const digits = compact(typed ?? "");
  if (/^\d+$/.test(digits)) return digits;
  throw new ApiError(
    "invalid_sms_code",
    digits ? "The SMS code is wrong: it has only digits." : "Parameter smsCode is required.",
  );
}

export class SmsCodes {
  constructor(private readonly deps: Dependencies) {}

  /** Spends the code and any beside it, unless the request is refused later and `rollback` hands them back. */
  async redeem(owner: SmsCodeOwner, digits: string, rollback: Rollback): Promise<void> {
    const { store, guesses, expiring } = this.deps;
    const [found, row] = await Promise.all([store.find(owner), guesses.rowOf(owner)]);
    const unspent = found.filter(({ spent }) => !spent);
    if (unspent.length === 0) throw deadCode(found.length > 0 ? USED_UP : NONE_SENT);

    // The try is counted first, so that parallel guesses get no more than their share, and a withdrawal sees it.
    const triesKeys = await this.countTry(unspent);
    const giveTryBack = (): Promise<unknown> => Promise.all(triesKeys.map((key) => expiring.decrement(key)));
    const codes = await this.alive(unspent.filter(({ triesKey }) => triesKeys.includes(triesKey)));
    if (codes.length === 0) {
      const hadTries = unspent.every(({ triesKey }) => triesKeys.includes(triesKey));
      throw deadCode(hadTries ? NONE_SENT : "The SMS code is used up: it was tried too often.");
    }
    await guesses.count(owner, row).catch((error: unknown) => {
      rollback.add(giveTryBack);
      throw error;
    });

    // An app that parsed the code as a number has lost its leading zeros.
    if (!codes.some(({ code }) => sameSecret(digits.padStart(code.length, "0"), code)))
      throw new ApiError("invalid_sms_code", "The SMS code is wrong.");

    rollback.add(giveTryBack);
    // The code was right, however the request ends.
    rollback.add(() => guesses.end(row));
    rollback.onSuccess(() => guesses.end(row));
    const won = await store.spend(codes, rollback);
    if (!won) throw deadCode(USED_UP);
    rollback.onSuccess(() => this.reportRedeemed(codes));
  }

  /** Gives the counters that had a try left. */
  private async countTry(codes: readonly StoredCode[]): Promise<string[]> {
    const { settings, expiring } = this.deps;
    // Long enough for this code, and for one that is sent in its last moment.
    const windowMs = 2 * settings.seconds * SECOND + MINUTE;
    const counted: string[] = [];
    for (const key of new Set(codes.map(({ triesKey }) => triesKey))) {
      const { accepted } = await expiring.increment(key, settings.attempts, windowMs);
      if (accepted) counted.push(key);
    }
    return counted;
  }

  private async alive(codes: readonly StoredCode[]): Promise<StoredCode[]> {
    const lives = await Promise.all(codes.map((code) => this.deps.store.lifeLeft(code)));
    return codes.filter((_, index) => lives[index] !== 0);
  }

  private async reportRedeemed(codes: readonly StoredCode[]): Promise<void> {
    const { store, pumpingGuard } = this.deps;
    const byTries = new Map(codes.map((code) => [code.triesKey, code]));
    const repeats = await Promise.all([...byTries.values()].map((code) => store.repeatCounters(code)));
    await pumpingGuard.redeemed([...codes.flatMap(({ counters }) => counters), ...repeats.flat()]);
  }
}
