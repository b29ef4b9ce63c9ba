import type { OneUseRecords } from "../../base/storage/one-use-records.js";
import { ParkedProfiles } from "../../core/social/parked-profiles.js";
import { Providers } from "../../core/social/providers.js";
import { SocialAccounts } from "../../core/social/social-accounts.js";
import { SocialCredentials } from "../../core/social/social-credentials.js";
import { UsedProofs } from "../../core/social/used-proofs.js";
import type { AccountServices } from "./accounts.js";
import type { Foundation } from "./foundation.js";

export interface SocialServices {
  parkedProfiles: ParkedProfiles;
  providers: Providers;
  socialCredentials: SocialCredentials;
  socialAccounts: SocialAccounts;
}

export function socialServices(
  { config, stores, vault, clock, log }: Foundation,
  records: OneUseRecords,
  people: AccountServices,
): SocialServices {
  const parkedProfiles = new ParkedProfiles({ records, vault });
  const providers = new Providers(config.social, clock, log);
  const usedProofs = new UsedProofs({ expiring: stores.expiring, revokedTokens: stores.revokedTokens, clock });
  return {
    parkedProfiles,
    providers,
    socialCredentials: new SocialCredentials({ providers, usedProofs }),
    socialAccounts: new SocialAccounts({ ...people, parkedProfiles, providers, vault, log }),
  };
}
