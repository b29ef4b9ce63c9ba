import { HOUR, MINUTE } from "../../../base/clock.js";
import { type ApiError, rateLimited } from "../../../base/errors.js";
import { networkOf } from "../../../base/input/ip-spellings.js";
import type { Region } from "../../../base/input/phone-numbers.js";
import { localized } from "../../../base/language.js";
import type { Lock } from "../../../base/limits/lock.js";
import type { Rollback } from "../../../base/rollback.js";
import type { ExpiringStore } from "../../../base/storage/expiring-store.js";
import { type Balance, timeToFade } from "../../../base/storage/fading.js";
import type { Vault } from "../../../base/vault.js";
import type { Receipt } from "../channel.js";
import type { RegionAlerts } from "./region-alerts.js";
import type { Send } from "./send.js";
import { CEILING_BALANCE, networkBalance, regionBalance } from "./watch-balances.js";
import type { WatchSettings } from "./watch-settings.js";

const NO_LIMIT = Number.MAX_SAFE_INTEGER;
/** A balance fades, so what is left of one message counts as none once it is under this. */
const HALF_A_MESSAGE = 0.5;
/** Nobody knows when someone else will redeem a code, so this is only advice. */
const RETRY_MS = 5 * MINUTE;

export type WatchRule = "network" | "ceiling";

const REFUSALS = {
  network: {
    description: "Codes that were sent for this network have not been used.",
    content: localized(
      "We cannot send another code on this network right now. Enter the code that you have, switch between Wi-Fi and mobile data, or log in another way.",
      "当前网络暂时无法再次发送验证码。请输入已收到的验证码、切换 Wi-Fi 或移动数据，或换一种方式登录。",
    ),
  },
  ceiling: {
    description: "Too many codes to this region have not been used.",
    content: localized(
      "We cannot send a code right now. Use a device that you have logged in on before, log in another way, or try again later.",
      "暂时无法发送验证码。请使用登录过的设备、换一种方式登录，或稍后再试。",
    ),
  },
};

function refusal(rule: WatchRule): ApiError {
  const { description, content } = REFUSALS[rule];
  return rateLimited(description, RETRY_MS, { content, limit: `sms-${rule}` });
}

export interface Verdict {
  /** What the message is counted in. */
  balances: Balance[];
  /** The rule that would have refused it, if the watch only records. */
  wouldRefuse?: WatchRule;
}

interface Dependencies {
  settings: WatchSettings;
  alerts: RegionAlerts;
  expiring: ExpiringStore;
  vault: Vault;
}

/** Makes strangers' codes follow what people redeem. It leaves known devices alone. */
export class RedemptionWatch {
  constructor(private readonly deps: Dependencies) {}

  async demandsChallenge({ mobile, isKnown }: Send): Promise<boolean> {
    const { settings, alerts } = this.deps;
    return settings.challenge && settings.mode === "enforce" && !isKnown && alerts.isOnAlert(mobile.region);
  }

  /** Whether this caller meets an alert's rules with no challenge before them. It reads nothing in quiet times. */
  async isRefusing({ mobile, isKnown }: Send): Promise<boolean> {
    const { settings, alerts } = this.deps;
    return settings.mode === "enforce" && !settings.challenge && !isKnown && alerts.isStillOnAlert(mobile.region);
  }

  /** Counts the message as unredeemed, or throws `rate_limited`. */
  async admit(send: Send, rollback: Rollback): Promise<Verdict> {
    const { settings, alerts } = this.deps;
    if (settings.mode === "off" || send.isKnown) return { balances: [] };

    const region = await alerts.count(send.mobile.region);
    const { balances: ofMessage, brokenRule } = await this.charge(send, region.isOnAlert);
    const balances = [...region.balances, ...ofMessage];
    const isRefused = brokenRule !== undefined && settings.mode === "enforce" && !(await this.isExempt(send));
    // A refused request stays counted for its region, so that an alert lasts as long as the script does.
    rollback.add(() => this.lower(isRefused ? ofMessage : balances, 1));
    if (isRefused) throw refusal(brokenRule);
    return { balances, wouldRefuse: settings.mode === "record" ? brokenRule : undefined };
  }

  /** For a message that goes past the watch. Without this credit, attesting users would leave their networks worse off. */
  creditedBy({ mobile, address }: Send): Balance[] {
    return this.deps.settings.mode === "off" ? [] : [regionBalance(mobile.region), this.balanceOfNetwork(address)];
  }

  /** Each message is paid back, and the code earns its credit once, however often it was sent. */
  async redeemed(receipts: readonly Receipt[]): Promise<void> {
    const credit = 100 / this.deps.settings.minRedeemedPercent - 1;
    const all = receipts.flatMap(({ balances }) => balances);
    const credited = receipts.flatMap((receipt) => receipt.credited ?? []);
    const distinct = [...new Map([...all, ...credited].map((balance) => [balance.key, balance])).values()];
    const messagesIn = ({ key }: Balance): number => all.filter((balance) => balance.key === key).length;
    await Promise.all(distinct.map((balance) => this.lower([balance], messagesIn(balance) + credit)));
  }

  /** For support: lets a number's codes through for an hour. The budgets still hold. */
  exempt(number: string): Promise<void> {
    return this.deps.expiring.set(this.exemptionKey(number), "1", HOUR);
  }

  async exemptForMs(number: string): Promise<number> {
    return (await this.deps.expiring.count(this.exemptionKey(number))).resetInMs;
  }

  /** What a network holds is left out, since a number tells no network. */
  async locksOn(region: Region): Promise<Lock[]> {
    const { settings, alerts, expiring } = this.deps;
    if (settings.mode !== "enforce") return [];
    const [alertMs, underCeiling] = await Promise.all([alerts.alertLeftMs(region), expiring.balance(CEILING_BALANCE)]);
    const ceilingMs = Math.min(alertMs, timeToFade(CEILING_BALANCE, underCeiling, settings.ceiling - 1));
    const locks: Lock[] = [
      { name: "alert", appliesTo: "strangers", leftMs: alertMs },
      { name: "ceiling", appliesTo: "strangers", leftMs: ceilingMs },
    ];
    return locks.filter(({ leftMs }) => leftMs > 0);
  }

  private async charge(send: Send, isOnAlert: boolean): Promise<{ balances: Balance[]; brokenRule?: WatchRule }> {
    const { settings, alerts, expiring } = this.deps;
    const network = this.balanceOfNetwork(send.address);
    // Without an alert there is a limit too, or one network could hide among a busy region's real users.
    const held = await expiring.adjust(network, 1, isOnAlert ? 1 + HALF_A_MESSAGE : settings.alertAt);
    if (!held.accepted) {
      const trial = isOnAlert ? await alerts.takeTrial(send.mobile.region) : undefined;
      if (!trial) return { balances: [], brokenRule: "network" };
      await expiring.adjust(network, 1, NO_LIMIT);
      return { balances: [network, trial] };
    }
    const isPaidByCredit = held.value <= HALF_A_MESSAGE;
    if (!isOnAlert || isPaidByCredit) return { balances: [network] };

    const { accepted } = await expiring.adjust(CEILING_BALANCE, 1, settings.ceiling);
    if (accepted) return { balances: [network, CEILING_BALANCE] };
    await alerts.raise(send.mobile.region, "ceiling");
    return { balances: [network], brokenRule: "ceiling" };
  }

  private balanceOfNetwork(address: string): Balance {
    return networkBalance(this.deps.vault.digest(networkOf(address)));
  }

  private lower(balances: readonly Balance[], amount: number): Promise<unknown> {
    return Promise.all(balances.map((balance) => this.deps.expiring.adjust(balance, -amount, NO_LIMIT)));
  }

  private async isExempt({ mobile }: Send): Promise<boolean> {
    return (await this.deps.expiring.get(this.exemptionKey(mobile.number))) !== undefined;
  }

  private exemptionKey(number: string): string {
    return `limit:watch-exempt:${this.deps.vault.digest(number)}`;
  }
}
