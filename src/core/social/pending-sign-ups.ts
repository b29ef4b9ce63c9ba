import { MINUTE, wholeSeconds } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { Rollback } from "../../base/rollback.js";
import { randomToken } from "../../base/secrets.js";
import type { OneUseRecord, OneUseRecords } from "../../base/storage/one-use-records.js";
import type { Vault } from "../../base/vault.js";
import type { Identity } from "../accounts/identifiers.js";
import type { Client } from "../clients/client.js";
import { isSharedDeviceId } from "../devices/device.js";

const LIFE_MS = 10 * MINUTE;

/** A proven identity that has no account yet. */
export interface SocialProfile {
  identity: Identity;
  avatar?: string;
}

interface Stored extends SocialProfile {
  clientId: string;
  signUpToken: string;
}

/** A login attempt that waits for its sign-up. */
export interface PendingSignUp extends SocialProfile {
  signUpToken: string;
  lifeMs: number;
}

export interface ClaimableProfile extends SocialProfile {
  /** Spends the token, unless the request is refused later and `rollback` hands it back. */
  claim(rollback: Rollback): Promise<void>;
}

function invalidToken(): ApiError {
  return new ApiError(
    "invalid_sign_up_token",
    "The signUpToken is unknown, expired, used, or not this client's and device's.",
  );
}

/** How an app is told of a pending sign-up. */
export function signUpRequired({ identity, avatar, signUpToken, lifeMs }: PendingSignUp): ApiError {
  return new ApiError(
    "sign_up_required",
    "This identity has no account. Send signUpToken to /user/regist, or with a login.",
    {
      fields: {
        providerId: identity.providerId,
        providerUserId: identity.providerUserId,
        nickname: identity.nickname ?? null,
        headimg: avatar ?? null,
        signUpToken,
        expires_in: wholeSeconds(lifeMs),
      },
    },
  );
}

/** Holds social profiles between their proof and the sign-up that binds them. */
export class PendingSignUps {
  constructor(private readonly deps: { records: OneUseRecords; vault: Vault }) {}

  async start(profile: SocialProfile, client: Client, deviceKey: string): Promise<PendingSignUp> {
    const { records } = this.deps;
    const signUpToken = randomToken();
    const stored: Stored = { ...profile, clientId: client.id, signUpToken };
    await records.put(this.keyOf(deviceKey, signUpToken), stored, LIFE_MS);
    if (client.deviceOnlySignUp) await records.put(this.latestKeyOf(deviceKey), signUpToken, LIFE_MS);
    return { ...profile, signUpToken, lifeMs: LIFE_MS };
  }

  async recall(deviceKey: string, signUpToken: string | undefined): Promise<PendingSignUp> {
    const record = await (signUpToken === undefined ? this.findLatest(deviceKey) : this.find(deviceKey, signUpToken));
    if (!record) throw invalidToken();
    return { ...record.value, lifeMs: await record.lifeLeftMs() };
  }

  async require(client: Client, deviceKey: string, signUpToken: string): Promise<ClaimableProfile> {
    const profile = this.claimable(await this.find(deviceKey, signUpToken), client);
    if (!profile) throw invalidToken();
    return profile;
  }

  /** The last one of this device, for a client with `deviceOnlySignUp`. */
  async onDeviceAlone(client: Client, deviceKey: string): Promise<ClaimableProfile | undefined> {
    return client.deviceOnlySignUp ? this.claimable(await this.findLatest(deviceKey), client) : undefined;
  }

  private claimable(record: OneUseRecord<Stored> | undefined, client: Client): ClaimableProfile | undefined {
    if (record?.value.clientId !== client.id) return undefined;
    const claim = async (rollback: Rollback): Promise<void> => {
      if (!(await record.spend(rollback))) throw invalidToken();
    };
    return { identity: record.value.identity, avatar: record.value.avatar, claim };
  }

  private async find(deviceKey: string, signUpToken: string): Promise<OneUseRecord<Stored> | undefined> {
    const record = await this.deps.records.find<Stored>(this.keyOf(deviceKey, signUpToken));
    return record?.spent ? undefined : record;
  }

  private async findLatest(deviceKey: string): Promise<OneUseRecord<Stored> | undefined> {
    // It could be a stranger's.
    if (isSharedDeviceId(deviceKey)) return undefined;
    const latest = await this.deps.records.find<string>(this.latestKeyOf(deviceKey));
    return latest && this.find(deviceKey, latest.value);
  }

  /** The token is part of the key, so a stranger who knows the deviceId cannot replace a profile. */
  private keyOf(deviceKey: string, signUpToken: string): string {
    return `social:parked:${deviceKey}:${this.deps.vault.digest(signUpToken)}`;
  }

  private latestKeyOf(deviceKey: string): string {
    return `social:latest:${deviceKey}`;
  }
}
