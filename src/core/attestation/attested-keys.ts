import type { Clock } from "../../base/clock.js";
import { RecordKind, type RecordStore } from "../../base/storage/records.js";
import type { Vault } from "../../base/vault.js";
import type { AttestationSettings } from "../clients/attestation-settings.js";
import { type Client, notBeforeClient, predates } from "../clients/client.js";
import { trustedFor } from "./trust.js";
import type { AttestationFormat } from "./verifier.js";

/** A DPoP key that a real phone holds. */
export interface AttestedKey {
  /** What its allowances are counted for: the key, and its phone if the format tells phones apart. */
  holders: string[];
  expiresAt: number;
}

interface Stored {
  format: AttestationFormat;
  /** A digest of the phone's id. */
  phone?: string;
  /** Digests of what the client trusted. Nobody knows which one vouched, so the loss of any ends the record. */
  trusted: string[];
  madeAt: number;
  expiresAt: number;
}

export interface NewAttestedKey {
  thumbprint: string;
  format: AttestationFormat;
  phoneId?: string;
  lifeMs: number;
}

interface Dependencies {
  recordStore: RecordStore;
  vault: Vault;
  clock: Clock;
}

/** The keys that have been attested for a client. They belong to no user, since attesting comes before logging in. */
export class AttestedKeys {
  private readonly records: RecordKind<Stored>;

  constructor(private readonly deps: Dependencies) {
    this.records = new RecordKind("attested-key", deps);
  }

  async add(client: Client, settings: AttestationSettings, key: NewAttestedKey): Promise<void> {
    const { vault, clock } = this.deps;
    const { thumbprint, format, phoneId, lifeMs } = key;
    const stored = {
      format,
      phone: phoneId === undefined ? undefined : vault.digest(phoneId),
      trusted: this.digestsOfTrusted(format, settings),
      madeAt: notBeforeClient(client, clock()),
      expiresAt: clock() + lifeMs,
    };
    await this.records.put(vault.digest(client.id, thumbprint), stored, { lifeMs });
  }

  /** It reads nothing for a client without `attestation`, or for a request that has proven no key. */
  async find(client: Client | undefined, thumbprint: string | undefined): Promise<AttestedKey | undefined> {
    if (!client?.attestation || thumbprint === undefined) return undefined;
    const stored = await this.records.get(this.deps.vault.digest(client.id, thumbprint));
    if (!stored || predates(client, stored.madeAt)) return undefined;
    const stillTrusted = this.digestsOfTrusted(stored.format, client.attestation);
    if (!stored.trusted.every((digest) => stillTrusted.includes(digest))) return undefined;
    const ofPhone = stored.phone === undefined ? [] : [`phone ${stored.phone}`];
    return { holders: [`key ${thumbprint}`, ...ofPhone], expiresAt: stored.expiresAt };
  }

  async isAttested(client: Client | undefined, thumbprint: string | undefined): Promise<boolean> {
    return (await this.find(client, thumbprint)) !== undefined;
  }

  private digestsOfTrusted(format: AttestationFormat, settings: AttestationSettings): string[] {
    return trustedFor(format, settings).map((trusted) => this.deps.vault.digest(trusted));
  }
}
