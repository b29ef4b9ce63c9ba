import type { OneUseRecords } from "../../base/storage/one-use-records.js";
import { PendingSignUps } from "../../core/social/pending-sign-ups.js";
import { Providers } from "../../core/social/providers.js";
import { SocialAccounts } from "../../core/social/social-accounts.js";
import { SocialCredentials } from "../../core/social/social-credentials.js";
import { UsedProofs } from "../../core/social/used-proofs.js";
import type { AccountServices } from "./accounts.js";
import type { AttestationServices } from "./attestation.js";
import type { Foundation } from "./foundation.js";

export interface SocialServices {
  pendingSignUps: PendingSignUps;
  providers: Providers;
  socialCredentials: SocialCredentials;
  socialAccounts: SocialAccounts;
}

export function socialServices(
  { config, stores, vault, clock, log }: Foundation,
  records: OneUseRecords,
  { users, accounts, phoneNumbers }: AccountServices,
  { attestationRule }: AttestationServices,
): SocialServices {
  const providers = new Providers(config.social, clock, log);
  const usedProofs = new UsedProofs({ expiring: stores.expiring, recordStore: stores.records, clock });
  return {
    providers,
    pendingSignUps: new PendingSignUps({ records, vault }),
    socialCredentials: new SocialCredentials({ providers, usedProofs }),
    socialAccounts: new SocialAccounts({ users, accounts, attestationRule, providers, phoneNumbers, vault, log }),
  };
}
