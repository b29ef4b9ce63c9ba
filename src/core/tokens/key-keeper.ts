import { type Clock, DAY, MINUTE, SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { StartupError } from "../../base/startup-error.js";
import type { Vault } from "../../base/vault.js";
import type { Clients } from "../clients/clients.js";
import { makeKey, openKey, sealKey, signingKeyFrom } from "./key-material.js";
import { type HeldKey, isPublished, type KeyRing } from "./key-ring.js";
import type { KeyPurpose, KeyStore, StoredKey } from "./key-store.js";

export const ROTATED = ["ES256", "RS256"] as const;

/** Covers the difference between clocks, and the tolerance of verifiers. */
const MARGIN_MS = 5 * MINUTE;

export function wrongSecret(): StartupError {
  return new StartupError(
    "MENSHEN_SECRET does not open the stored signing keys. Set the secret that they were made with, or, to change it, put that one in MENSHEN_PREVIOUS_SECRET. A generated secret is in the data folder's file named secret.",
  );
}

export interface KeySettings {
  rotateDays: number;
  publishSeconds: number;
}

interface Dependencies {
  settings: KeySettings;
  store: KeyStore;
  keyRing: KeyRing;
  clients: Clients;
  /** From the server's secret, and from the one before it while that is being changed. */
  vault: Vault;
  previousVault?: Vault;
  clock: Clock;
}

/** Makes, rotates and retires keys. Every node does the same from the same rows, so none needs to lead. */
export class KeyKeeper {
  constructor(private readonly deps: Dependencies) {}

  async start(): Promise<void> {
    // Loaded first, so that a wrong secret adds no key of its own.
    await this.load();
    const missing = ([...ROTATED, "refresh", "data"] as const).filter((purpose) => !this.newest(purpose));
    await Promise.all(missing.map((purpose) => this.add(purpose, 0)));
    await this.maintain();
  }

  /** Reads the keys, and does what is due. */
  async maintain(): Promise<void> {
    const { settings, store, keyRing, clock } = this.deps;
    await this.load();
    const now = clock();
    const [pinned, tokenSeconds] = [this.pinned(), this.configuredTokenSeconds()];
    const writes = keyRing.keys.filter(isPublished).flatMap((key) => {
      const isPinned = pinned.has(key);
      if (!isPinned && this.retiresAt(key) <= now) return store.remove(key.kid);
      const maySign = isPinned || this.succeededAt(key) > now;
      const isStale = key.tokenSeconds < tokenSeconds || (isPinned && key.pinnedUntil < now + MARGIN_MS);
      return maySign && isStale
        ? store.recordUse(key.kid, { tokenSeconds, pinnedUntil: isPinned ? now + 2 * MARGIN_MS : 0 })
        : [];
    });
    const isDue = (purpose: KeyPurpose): boolean =>
      settings.rotateDays > 0 && now >= (this.newest(purpose)?.signsFrom ?? 0) + settings.rotateDays * DAY;
    writes.push(...ROTATED.filter(isDue).map((purpose) => this.add(purpose, settings.publishSeconds * SECOND)));
    if (writes.length === 0) return;
    await Promise.all(writes);
    await this.load();
  }

  /** Publishes new keys now, to sign once verifiers have had time to fetch them. */
  async rotate(purposes: readonly KeyPurpose[] = ROTATED): Promise<void> {
    await this.load();
    await Promise.all(purposes.map((purpose) => this.add(purpose, this.deps.settings.publishSeconds * SECOND)));
  }

  /** Removes a leaked key at once. What it signed stops working. */
  async withdraw(kid: string): Promise<void> {
    const { store, keyRing } = this.deps;
    await this.load();
    const key = keyRing.keys.find((held) => held.kid === kid && held.purpose !== "data");
    if (!key) throw new ApiError("not_found", "There is no such signing key.");
    // The replacement comes first, so that there is never no key.
    if (key === keyRing.current(key.purpose)) {
      const upcoming = this.newest(key.purpose) ?? key;
      await (upcoming === key ? this.add(key.purpose, 0) : store.amend(upcoming.kid, { signsFrom: this.deps.clock() }));
    }
    await store.remove(kid);
  }

  /** How long a token that is out there may still live, even if lives have been shortened since. */
  longestTokenSeconds(): number {
    return Math.max(
      this.configuredTokenSeconds(),
      ...this.deps.keyRing.keys.filter(isPublished).map((key) => key.tokenSeconds),
    );
  }

  pinned(): Set<HeldKey | undefined> {
    return new Set(this.deps.clients.all().map((client) => this.deps.keyRing.pinnedBy(client)));
  }

  /** When the last token that it can have signed expires. Infinite while it has no successor. */
  retiresAt(key: StoredKey): number {
    return Math.max(this.succeededAt(key), key.pinnedUntil) + key.tokenSeconds * SECOND + MARGIN_MS;
  }

  private succeededAt({ purpose, generation }: StoredKey): number {
    const later = this.deps.keyRing.keys.filter((key) => key.purpose === purpose && key.generation > generation);
    return Math.min(...later.map((key) => key.signsFrom));
  }

  private configuredTokenSeconds(): number {
    return this.deps.clients.all().reduce((longest, client) => Math.max(longest, client.accessTokenSeconds), 0);
  }

  private newest(purpose: KeyPurpose): StoredKey | undefined {
    return this.deps.keyRing.keys.findLast((key) => key.purpose === purpose);
  }

  private async add(purpose: KeyPurpose, delayMs: number): Promise<void> {
    const { store, vault, clock } = this.deps;
    const last = this.newest(purpose);
    const generation = (last?.generation ?? 0) + 1;
    // A refresh key is never rotated, so it gets a successor only by being withdrawn.
    const lineage = last && purpose === "refresh" ? { withdrawn: [...(last.withdrawn ?? []), last.kid] } : {};
    const made = await makeKey(purpose, vault);
    const use = { tokenSeconds: this.configuredTokenSeconds(), pinnedUntil: 0 };
    await store.insert({ ...made, ...use, ...lineage, generation, createdAt: clock(), signsFrom: clock() + delayMs });
  }

  private async load(): Promise<void> {
    const { store, keyRing } = this.deps;
    const stored = await store.all();
    // A key that is open stays so, which lets this node run on while others change the secret.
    const held = stored.map(async (key) => ({
      ...(keyRing.keys.find(({ kid }) => kid === key.kid) ?? (await this.open(key))),
      ...key,
    }));
    keyRing.keys = await Promise.all(held);
  }

  private async open(key: StoredKey): Promise<HeldKey> {
    const { store, vault, previousVault } = this.deps;
    const opened = openKey(key, vault);
    const jwk = opened ?? (previousVault && openKey(key, previousVault));
    if (jwk === undefined) throw wrongSecret();
    if (opened === undefined) await store.amend(key.kid, { sealed: sealKey(key, jwk, vault) });
    return { ...key, ...signingKeyFrom(key, jwk) };
  }
}
