import type { Accounts, NewUser } from "../accounts/accounts.js";
import type { PhoneNumbers } from "../accounts/phone-numbers.js";
import { type Identity, identityKeys, type User, type UserStore, withIdentity } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { Vault } from "../support/vault.js";
import type { ParkedProfiles, SocialProfile } from "./parked-profiles.js";
import { type CheckedProof, type NamedProvider, type Providers, socialRefusal } from "./providers.js";

/** What a new account takes from the profile that it is made for. */
export function accountFields({ identity, avatar }: SocialProfile): NewUser {
  return { identities: [identity], nickname: identity.nickname, avatar };
}

const grantContext = (identityKey: string): string => `provider grant ${identityKey}`;

interface Dependencies {
  users: UserStore;
  accounts: Accounts;
  parkedProfiles: ParkedProfiles;
  providers: Providers;
  phoneNumbers: PhoneNumbers;
  vault: Vault;
}

/** Finds the account behind a proven identity: by openid, then by unionid, and never by nickname or email. */
export class SocialAccounts {
  constructor(private readonly deps: Dependencies) {}

  /** Without an account, this makes one (`signUp: auto`, or a number) or parks the profile and throws `sign_up_required`. */
  async resolve(provider: NamedProvider, proof: CheckedProof, client: Client, deviceId: string): Promise<User> {
    const { users, accounts, parkedProfiles } = this.deps;
    const key = provider.identityKey(proof.openId);
    const linked = await users.byIdentityKey(key);
    if (linked) return this.learn(linked, this.identityOf(provider, proof));

    const profile = await this.profileOf(provider, proof);
    const owner = (await this.ownerOf(profile.identity)) ?? (await this.signUp(provider, proof, profile));
    if (!owner) throw await parkedProfiles.park(profile, client, deviceId);
    return owner.identities.some((identity) => identity.key === key) ? owner : accounts.link(owner, profile.identity);
  }

  /** The identity to link to an account that is known already. */
  async linkable(provider: NamedProvider, proof: CheckedProof): Promise<Identity> {
    return (await this.profileOf(provider, proof)).identity;
  }

  /** Tells each provider that asks for it that our access has ended. */
  async revoke(identities: readonly Identity[]): Promise<void> {
    const { providers, vault } = this.deps;
    const revocations = identities.flatMap(({ providerId, key, grants = [] }) =>
      grants.map(({ sealed }) => {
        const grant = vault.open(sealed, grantContext(key));
        return grant && providers.find(providerId)?.revoke(grant);
      }),
    );
    await Promise.all(revocations);
  }

  private async signUp(
    provider: NamedProvider,
    proof: CheckedProof,
    profile: SocialProfile,
  ): Promise<User | undefined> {
    const { users, accounts, phoneNumbers } = this.deps;
    const mobile = proof.mobile && phoneNumbers.require(await proof.mobile()).number;
    const holder = mobile === undefined ? undefined : await users.byMobile(mobile);
    // The provider may have checked the number years ago, and it may be someone else's by now.
    if (holder) return provider.trustMobile ? holder : this.ownerOf(profile.identity);
    if (mobile === undefined && provider.signUp !== "auto") return undefined;
    return accounts.findOrCreate(() => this.ownerOf(profile.identity), { ...accountFields(profile), mobile });
  }

  private identityOf(provider: NamedProvider, { openId, unionId, grant, grantApp = "" }: CheckedProof): Identity {
    const key = provider.identityKey(openId);
    const grants = grant ? [{ app: grantApp, sealed: this.deps.vault.seal(grant, grantContext(key)) }] : undefined;
    return { key, unionKey: provider.unionKey(unionId), providerId: provider.id, providerUserId: openId, grants };
  }

  private async profileOf(provider: NamedProvider, proof: CheckedProof): Promise<SocialProfile> {
    if (proof.linkedOnly) {
      throw socialRefusal(
        `This proof serves only an openId that is linked. Send an authorization code of ${provider.id} first.`,
      );
    }
    const { nickname, avatar, unionId } = await proof.profile();
    return {
      identity: { ...this.identityOf(provider, { ...proof, unionId: proof.unionId ?? unionId }), nickname },
      avatar,
    };
  }

  private async ownerOf(identity: Identity): Promise<User | undefined> {
    for (const key of identityKeys(identity)) {
      const owner = await this.deps.users.byIdentityKey(key);
      if (owner) return owner;
    }
    return undefined;
  }

  /** Keeps a newer grant, or a unionid that has appeared. If another account holds that unionid, nothing is merged. */
  private async learn(user: User, { key, unionKey, grants }: Identity): Promise<User> {
    const update = (stored: User): User | undefined => {
      const known = stored.identities.find((identity) => identity.key === key);
      const isNews = grants !== undefined || (unionKey ?? known?.unionKey) !== known?.unionKey;
      return known && isNews
        ? withIdentity(stored, { ...known, unionKey: unionKey ?? known.unionKey, grants })
        : undefined;
    };
    const outcome = update(user) && (await this.deps.users.edit(user.id, update));
    return typeof outcome === "object" ? outcome : user;
  }
}
