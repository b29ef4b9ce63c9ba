import type { Mobile } from "../../../base/input/phone-numbers.js";
import type { Lock } from "../../../base/limits/lock.js";
import type { CodeGuesses } from "../code-guesses.js";
import type { AttestedAllowance } from "./attested-allowance.js";
import type { SmsBudgets } from "./budgets.js";
import type { RedemptionWatch } from "./redemption-watch.js";

interface NumberLocks {
  own: Lock[];
  shared: Lock[];
  /** How much longer the watch lets the number through. */
  exemptForMs: number;
}

interface Dependencies {
  budgets: SmsBudgets;
  guesses: CodeGuesses;
  watch: RedemptionWatch;
  allowance: AttestedAllowance;
}

/** What keeps a number from getting a code, for support to read and to lift. */
export class SmsLocks {
  constructor(private readonly deps: Dependencies) {}

  async on(mobile: Mobile): Promise<NumberLocks> {
    const { budgets, guesses, watch, allowance } = this.deps;
    const [ownBudgets, wrongCodes, sharedBudgets, alerts, ofAttested, exemptForMs] = await Promise.all([
      budgets.ownLocks(mobile),
      guesses.locksOn(mobile.number),
      budgets.sharedLocks(mobile),
      watch.locksOn(mobile.region),
      allowance.locks(),
      watch.exemptForMs(mobile.number),
    ]);
    return { own: [...ownBudgets, ...wrongCodes], shared: [...sharedBudgets, ...alerts, ...ofAttested], exemptForMs };
  }

  /** The shared budgets stay, since they cap the bill. */
  async lift({ number }: Mobile): Promise<void> {
    const { budgets, guesses, watch } = this.deps;
    await Promise.all([budgets.unlock(number), guesses.unlock(number), watch.exempt(number)]);
  }
}
