import { randomUUID } from "node:crypto";
import type { Mobile } from "../accounts/phone-numbers.js";
import { ApiError } from "../http/errors.js";
import { localized } from "../http/language.js";
import type { SmsPurpose } from "../sms/message.js";
import type { PumpingGuard } from "../sms/pumping-guard.js";
import type { ExpiringStore } from "../storage/expiring-store.js";
import type { OneUseRecords } from "../storage/one-use-records.js";
import { type Clock, MINUTE, SECOND } from "../support/clock.js";
import type { Rollback } from "../support/rollback.js";
import { randomText, sameSecret } from "../support/secrets.js";
import { compact } from "../support/text.js";
import type { Vault } from "../support/vault.js";

export interface SmsCodeSettings {
  length: number;
  seconds: number;
  attempts: number;
  resendSeconds: number;
}

/** What a code belongs to. It works for nothing else. */
export interface SmsCodeOwner {
  deviceId: string;
  mobile: Mobile;
  purpose: SmsPurpose;
}

interface StoredCode {
  code: string;
  /** Each new code counts its tries under a key of its own. */
  triesKey: string;
  /** The pumping guard's counters that this code is in. */
  counters: string[];
}

interface PreparedCode {
  code: string;
  lifeMs: number;
  /** Puts back what was there before. */
  withdraw(): Promise<{ wasTried: boolean }>;
  /** To be called once the message is out. */
  confirm?(): Promise<void>;
}

interface Dependencies {
  settings: SmsCodeSettings;
  records: OneUseRecords;
  expiring: ExpiringStore;
  pumpingGuard: PumpingGuard;
  vault: Vault;
  clock: Clock;
}

const ASK_AGAIN = localized("This code no longer works. Please ask for a new one.", "验证码已失效，请重新获取。");

/** Resends list their counters apart from the code, since rewriting its record could race with its redemption. */
const resendsKey = ({ triesKey }: StoredCode): string => `${triesKey}:resends`;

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

  /** Spends the code, unless the request is refused later and `rollback` hands it back. */
  async redeem(owner: SmsCodeOwner, digits: string, rollback: Rollback): Promise<void> {
    const { settings, records, expiring, pumpingGuard, clock } = this.deps;
    const record = await records.find<StoredCode>(this.keyOf(owner));
    if (!record) throw deadCode("The SMS code has expired, or none was sent for this device, number and purpose.");
    if (record.spent) throw deadCode("The SMS code is used up.");

    const { code, triesKey, counters } = record.value;
    // The try is counted before the comparison, so that parallel guesses get no more than their share.
    const tried = await expiring.increment(triesKey, settings.attempts, record.expiresAt - clock() + MINUTE);
    if (!tried.accepted) throw deadCode("The SMS code is used up: it was tried too often.");
    // An app that parsed the code as a number has lost its leading zeros.
    if (!sameSecret(digits.padStart(code.length, "0"), code))
      throw new ApiError("invalid_sms_code", "The SMS code is wrong.");

    rollback.add(() => expiring.decrement(triesKey));
    if (!(await record.spend(rollback))) throw deadCode("The SMS code is used up.");
    rollback.onSuccess(async () => pumpingGuard.redeemed([...counters, ...(await this.resendCounters(record.value))]));
  }

  /** Messages arrive out of order, so a resend repeats the code as long as it is still worth typing. */
  async prepare(
    owner: SmsCodeOwner,
    { counters, fixedCode }: { counters: string[]; fixedCode?: string },
  ): Promise<PreparedCode> {
    const { settings, records, expiring, clock } = this.deps;
    const key = this.keyOf(owner);
    const triesOf = async ({ triesKey }: StoredCode): Promise<number> => (await expiring.count(triesKey)).count;
    const last = await records.find<StoredCode>(key);
    const leftMs = (): number => (last?.spent === false ? last.expiresAt - clock() : 0);
    if (last && leftMs() >= MINUTE && (await triesOf(last.value)) < settings.attempts) {
      const lifeMs = leftMs();
      const confirm = async (): Promise<void> => {
        const all = [...(await this.resendCounters(last.value)), ...counters];
        await expiring.set(resendsKey(last.value), JSON.stringify(all), lifeMs);
      };
      return { code: last.value.code, lifeMs, withdraw: async () => ({ wasTried: false }), confirm };
    }

    const replaced = leftMs() > 0 && (await last?.spend()) ? last?.value : undefined;
    const code = fixedCode ?? randomText("0123456789", settings.length);
    const stored: StoredCode = { code, counters, triesKey: `limit:sms-tries:${randomUUID()}` };
    const lifeMs = settings.seconds * SECOND;
    await records.put(key, stored, lifeMs);
    const withdraw = async (): Promise<{ wasTried: boolean }> => {
      await (replaced && leftMs() > 0 ? records.put(key, replaced, leftMs()) : expiring.delete(key));
      return { wasTried: (await triesOf(stored)) > 0 };
    };
    return { code, lifeMs, withdraw };
  }

  private async resendCounters(stored: StoredCode): Promise<string[]> {
    return JSON.parse((await this.deps.expiring.get(resendsKey(stored))) ?? "[]");
  }

  private keyOf({ deviceId, mobile, purpose }: SmsCodeOwner): string {
    return `code:sms:${deviceId}:${this.deps.vault.digest(purpose, mobile.number)}`;
  }
}
