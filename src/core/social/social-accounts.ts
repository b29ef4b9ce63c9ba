import { ApiError } from "../../base/errors.js";
import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import type { Log } from "../../base/log.js";
import type { Vault } from "../../base/vault.js";
import type { Accounts } from "../accounts/accounts.js";
import { type Identity, identityKeys, identityOf, withIdentity } from "../accounts/identifiers.js";
import type { NewUser } from "../accounts/new-user.js";
import type { User, UserStore } from "../accounts/user.js";
import type { AttestableCaller, AttestationRule } from "../attestation/attestation-rule.js";
import type { SocialProfile } from "./pending-sign-ups.js";
import type { Profile } from "./provider.js";
import { type CheckedProof, type NamedProvider, type Providers, socialRefusal } from "./providers.js";

/** What a new account takes from the profile that it is made for. What a guest has chosen comes first. */
export function accountFields({ identity, avatar }: SocialProfile, newAccount: NewUser = {}): NewUser {
  const guest = newAccount.inPlaceOf;
  return {
    ...newAccount,
    identities: [identity],
    nickname: guest?.nickname ?? identity.nickname,
    avatar: guest?.avatar ?? avatar,
  };
}

const grantContext = (identityKey: string): string => `provider grant ${identityKey}`;

function requireTiedToOurApp(provider: NamedProvider, { linkedOnly }: CheckedProof): void {
  if (!linkedOnly) return;
  throw socialRefusal(
    `This proof serves only an openId that is linked. Send an authorization code of ${provider.id} first.`,
  );
}

function emptyInOutage(error: unknown): Profile {
  if (error instanceof ApiError && error.code === "provider_unavailable") return {};
  throw error;
}

/**
 * `samePerson` is an account that lacks the identity, but has its unionid or its former openid.
 * `trustedNumber` is an account that has only the number which the provider vouches for.
 */
export type SocialMatch =
  | { match: "linked" | "samePerson"; user: User; identity: Identity }
  | { match: "trustedNumber"; number: string; profile: SocialProfile }
  | { match: "nobody"; profile: SocialProfile };

interface Dependencies {
  users: UserStore;
  accounts: Accounts;
  attestationRule: AttestationRule;
  providers: Providers;
  phoneNumbers: PhoneNumbers;
  vault: Vault;
  log: Log;
}

/** Finds the account behind a proven identity: by openid, then by unionid, and never by nickname or email. */
export class SocialAccounts {
  constructor(private readonly deps: Dependencies) {}

  /** Where nobody has the identity, this makes an account only under `signUp: auto`, or for a proven number. */
  async resolve(
    provider: NamedProvider,
    proof: CheckedProof,
    caller: AttestableCaller,
    newAccount?: NewUser,
  ): Promise<SocialMatch> {
    const { users } = this.deps;
    const proven = this.provenIdentity(provider, proof);
    const linked = await users.byIdentifier("social", proven.key);
    if (linked) {
      const known = proven.unionKey ?? identityOf(linked, proven.key)?.unionKey;
      const identity = { ...proven, unionKey: known ?? provider.unionKey(await proof.lateUnionId()) };
      return { match: "linked", user: await this.learn(linked, identity), identity };
    }

    requireTiedToOurApp(provider, proof);
    const formerKeys = proof.formerOpenId === undefined ? [] : [provider.identityKey(proof.formerOpenId)];
    const findOwner = (identity: Identity): Promise<User | undefined> =>
      this.ownerOf([...identityKeys(identity), ...formerKeys]);
    // Only a new account needs the profile.
    const isKnownPerson = (await findOwner(proven)) !== undefined;
    const told = await (isKnownPerson ? proof.profile().catch(emptyInOutage) : proof.profile());
    const profile = this.profileOf(provider, proven, told);
    const owner = await findOwner(profile.identity);
    return owner ? this.matchOf(owner, profile) : this.signUp(provider, proof, profile, caller, newAccount);
  }

  /** The identity to link to an account that is known already. */
  async linkable(provider: NamedProvider, proof: CheckedProof): Promise<Identity> {
    requireTiedToOurApp(provider, proof);
    return this.profileOf(provider, this.provenIdentity(provider, proof), await proof.profile()).identity;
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
    caller: AttestableCaller,
    newAccount?: NewUser,
  ): Promise<SocialMatch> {
    const { users, accounts, attestationRule, phoneNumbers } = this.deps;
    const mobile = proof.mobile && phoneNumbers.require(await proof.mobile()).number;
    const holder = mobile === undefined ? undefined : await users.byIdentifier("mobile", mobile);
    const findOwner = (): Promise<User | undefined> => this.ownerOf(identityKeys(profile.identity));
    if (holder && mobile !== undefined && provider.trustMobile)
      return { match: "trustedNumber", number: mobile, profile };
    // The provider may have checked the number years ago, and it may be someone else's by now.
    if (holder) return this.matchOf(await findOwner(), profile);
    if (mobile === undefined && provider.signUp !== "auto") return { match: "nobody", profile };
    await attestationRule.require(caller);
    return this.matchOf(
      await accounts.findOrCreate(findOwner, { ...accountFields(profile, newAccount), mobile }),
      profile,
    );
  }

  private async matchOf(owner: User | undefined, profile: SocialProfile): Promise<SocialMatch> {
    const { identity } = profile;
    if (!owner) return { match: "nobody", profile };
    if (!identityOf(owner, identity.key)) return { match: "samePerson", user: owner, identity };
    return { match: "linked", user: await this.learn(owner, identity), identity };
  }

  private provenIdentity(provider: NamedProvider, proof: CheckedProof): Identity {
    const { openId, tenantRealm, unionId, grant, grantApp = "" } = proof;
    const key = provider.identityKey(openId, tenantRealm);
    const grants = grant ? [{ app: grantApp, sealed: this.deps.vault.seal(grant, grantContext(key)) }] : undefined;
    return { key, unionKey: provider.unionKey(unionId), providerId: provider.id, providerUserId: openId, grants };
  }

  private profileOf(provider: NamedProvider, proven: Identity, { nickname, avatar, unionId }: Profile): SocialProfile {
    return { identity: { ...proven, unionKey: proven.unionKey ?? provider.unionKey(unionId), nickname }, avatar };
  }

  private async ownerOf(keys: readonly string[]): Promise<User | undefined> {
    for (const key of keys) {
      const owner = await this.deps.users.byIdentifier("social", key);
      if (owner) return owner;
    }
    return undefined;
  }

  /** Keeps a newer grant, or a unionid that has appeared. If another account holds that unionid, nothing is merged. */
  private async learn(user: User, told: Identity): Promise<User> {
    const { users, log } = this.deps;
    const { key, unionKey, grants, providerId } = told;
    const update = (stored: User): User | undefined => {
      const known = identityOf(stored, key);
      if (!known) return undefined;
      const hasNewUnionKey = unionKey !== undefined && unionKey !== known.unionKey;
      const hasNewGrant = grants?.some(({ sealed }) => !known.grants?.some((own) => own.sealed === sealed));
      return hasNewUnionKey || hasNewGrant ? withIdentity(stored, { ...known, unionKey, grants }) : undefined;
    };
    if (!update(user)) return user;
    const outcome = await users.edit(user.id, update);
    if (typeof outcome === "object") return outcome;
    if (outcome !== "identity_taken" || unionKey === undefined) return user;

    const other = await users.byIdentifier("social", unionKey);
    if (other) log.warn({}, `Users ${user.id} and ${other.id} are one person, says social.providers.${providerId}.`);
    return this.learn(user, { ...told, unionKey: undefined });
  }
}
