import type { Clock } from "../clock.js";
import type { Rollback } from "../rollback.js";
import type { Vault } from "../vault.js";
import type { ExpiringStore } from "./expiring-store.js";

/** A spent record stays until it expires, so that "already used" can be told from "expired". */
const SPENT = "spent:";

export interface OneUseRecord<Value> {
  value: Value;
  spent: boolean;
  /** Differs for each `put`, and stays the same when the record is spent. */
  version: string;
  /** By the clock of the node that wrote it. */
  expiresAt: number;
  /** Asks the store, since the clock of the node that wrote the record may differ from ours. */
  lifeLeftMs(): Promise<number>;
  /** True for exactly one of any number of callers. With a `rollback`, a refused request makes it usable again. */
  spend(rollback?: Rollback): Promise<boolean>;
}

/** Sealed records that can each be spent once: codes, pending sign-ups and the like. */
export class OneUseRecords {
  constructor(private readonly deps: { expiring: ExpiringStore; vault: Vault; clock: Clock }) {}

  async put(key: string, value: unknown, lifeMs: number): Promise<void> {
    const { expiring, vault, clock } = this.deps;
    await expiring.set(key, vault.seal(JSON.stringify({ value, expiresAt: clock() + lifeMs }), key), lifeMs);
  }

  async find<Value>(key: string): Promise<OneUseRecord<Value> | undefined> {
    const { expiring, vault } = this.deps;
    const stored = await expiring.get(key);
    if (stored === undefined) return undefined;
    const spent = stored.startsWith(SPENT);
    const sealed = spent ? stored.slice(SPENT.length) : stored;
    const opened = vault.open(sealed, key);
    if (opened === undefined) return undefined;
    const { value, expiresAt } = JSON.parse(opened) as { value: Value; expiresAt: number };

    const spend = async (rollback?: Rollback): Promise<boolean> => {
      const won = await expiring.swap(key, sealed, SPENT + sealed);
      if (won) rollback?.add(() => expiring.swap(key, SPENT + sealed, sealed));
      return won;
    };
    return {
      value,
      spent,
      version: sealed,
      expiresAt,
      lifeLeftMs: async () => (await expiring.count(key)).resetInMs,
      spend,
    };
  }
}
