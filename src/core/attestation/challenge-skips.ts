import { DAY, HOUR } from "../../base/clock.js";
import { networkOf } from "../../base/input/ip-spellings.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Vault } from "../../base/vault.js";
import type { Metrics } from "../events/metrics.js";
import type { AttestableCaller } from "./attestation-rule.js";
import type { AttestedKeys } from "./attested-keys.js";
import { type AttestationLimits, networkShareOf } from "./limit-settings.js";
import { counterShare, giveBackAll, type Share, takeAll } from "./shares.js";

const DEVICE_PER_DAY = { password: 10, signUp: 5 };

interface Dependencies {
  limits: AttestationLimits;
  attestedKeys: AttestedKeys;
  expiring: ExpiringStore;
  vault: Vault;
  metrics: Pick<Metrics, "attestedAllowance">;
}

/** Lets attested devices past the challenge before a password, but so seldom that one real phone is no script's tool. */
export class ChallengeSkips {
  constructor(private readonly deps: Dependencies) {}

  /** Gives nothing if the caller must pass the challenge like any other. */
  async take(
    use: keyof typeof DEVICE_PER_DAY,
    { client, device, address }: AttestableCaller & { address: string },
  ): Promise<{ giveBack(): Promise<unknown> } | undefined> {
    const { limits, attestedKeys, expiring, vault, metrics } = this.deps;
    const attested = await attestedKeys.find(client, device.thumbprint);
    if (!attested) return undefined;

    const share = (of: Share["of"], subject: string, limit: number, windowMs: number): Share =>
      counterShare(expiring, { of, key: `limit:attested-${use}-${of}:${vault.digest(subject)}`, limit, windowMs });
    const shares = [
      ...attested.holders.map((holder) => share("device", holder, DEVICE_PER_DAY[use], DAY)),
      share("network", networkOf(address), networkShareOf(limits.skipsPerHour), HOUR),
      share("all", "all", limits.skipsPerHour, HOUR),
    ];
    const { usedUp } = await takeAll(shares);
    metrics.attestedAllowance.inc({ use, result: usedUp?.of ?? "granted" });
    return usedUp ? undefined : { giveBack: () => giveBackAll(shares) };
  }
}
