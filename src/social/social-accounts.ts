import type { Accounts, NewUser } from "../accounts/accounts.js";
import { type Identity, identityKeys, type User, type UserStore, withIdentity } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { ParkedProfiles, SocialProfile } from "./parked-profiles.js";
import { type CheckedProof, type NamedProvider, socialRefusal } from "./providers.js";

/** What a new account takes from the profile that it is made for. */
export function accountFields({ identity, avatar }: SocialProfile): NewUser {
  return { identities: [identity], nickname: identity.nickname, avatar };
}

/** Finds the account behind a proven identity: by openid, then by unionid, and never by nickname or email. */
export class SocialAccounts {
  constructor(private readonly deps: { users: UserStore; accounts: Accounts; parkedProfiles: ParkedProfiles }) {}

  /** Without an account, this makes one (`signUp: auto`) or parks the profile and throws `sign_up_required`. */
  async resolve(provider: NamedProvider, proof: CheckedProof, client: Client, deviceId: string): Promise<User> {
    const { users, accounts, parkedProfiles } = this.deps;
    const key = provider.identityKey(proof.openId);
    const linked = await users.byIdentityKey(key);
    if (linked) return this.learnUnionKey(linked, key, provider.unionKey(proof.unionId));
    if (proof.linkedOnly) {
      throw socialRefusal(
        `This openId is linked to no account. Log in with an authorization code of ${provider.id} first.`,
      );
    }

    const profile = await this.profileOf(provider, proof);
    const findOwner = (): Promise<User | undefined> => this.ownerOf(profile.identity);
    const owner = await (provider.signUp === "auto"
      ? accounts.findOrCreate(findOwner, accountFields(profile))
      : findOwner());
    if (!owner) throw await parkedProfiles.park(profile, client, deviceId);
    return owner.identities.some((identity) => identity.key === key) ? owner : accounts.link(owner, profile.identity);
  }

  async profileOf(provider: NamedProvider, proof: CheckedProof): Promise<SocialProfile> {
    const { nickname, avatar, unionId } = await proof.profile();
    const identity: Identity = {
      key: provider.identityKey(proof.openId),
      unionKey: provider.unionKey(proof.unionId ?? unionId),
      providerId: provider.id,
      providerUserId: proof.openId,
      nickname,
    };
    return { identity, avatar };
  }

  private async ownerOf(identity: Identity): Promise<User | undefined> {
    for (const key of identityKeys(identity)) {
      const owner = await this.deps.users.byIdentityKey(key);
      if (owner) return owner;
    }
    return undefined;
  }

  /** A unionid appears once an app joins an open platform. If another account holds it already, nothing is merged. */
  private async learnUnionKey(user: User, key: string, unionKey: string | undefined): Promise<User> {
    const identity = user.identities.find((linked) => linked.key === key);
    if (!identity || unionKey === undefined || identity.unionKey === unionKey) return user;
    const outcome = await this.deps.users.edit(user.id, (stored) =>
      stored.identities.some((linked) => linked.key === key)
        ? withIdentity(stored, { ...identity, unionKey })
        : undefined,
    );
    return typeof outcome === "object" ? outcome : user;
  }
}
