import { MINUTE, wholeSeconds } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { isSharedDeviceId } from "../../base/input/device-ids.js";
import type { Rollback } from "../../base/rollback.js";
import { randomToken } from "../../base/secrets.js";
import type { OneUseRecord, OneUseRecords } from "../../base/storage/one-use-records.js";
import type { Vault } from "../../base/vault.js";
import type { Identity } from "../accounts/identifiers.js";
import type { Client } from "../clients/client.js";

const LIFE_MS = 10 * MINUTE;

/** A proven identity that has no account yet. */
export interface SocialProfile {
  identity: Identity;
  avatar?: string;
}

interface Parked extends SocialProfile {
  clientId: string;
  signUpToken: string;
}

export interface ParkedProfile extends SocialProfile {
  /** Spends the token, unless the request is refused later and `rollback` hands it back. */
  claim(rollback: Rollback): Promise<void>;
}

function invalidToken(): ApiError {
  return new ApiError(
    "invalid_sign_up_token",
    "The signUpToken is unknown, expired, used, or not this client's and device's.",
  );
}

function signUpRequired({ identity, avatar, signUpToken }: Parked, lifeMs: number): ApiError {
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
export class ParkedProfiles {
  constructor(private readonly deps: { records: OneUseRecords; vault: Vault }) {}

  /** Gives the `sign_up_required` answer. */
  async park(profile: SocialProfile, client: Client, deviceId: string): Promise<ApiError> {
    const { records } = this.deps;
    const parked: Parked = { ...profile, clientId: client.id, signUpToken: randomToken() };
    await records.put(this.keyOf(deviceId, parked.signUpToken), parked, LIFE_MS);
    if (client.deviceOnlySignUp) await records.put(this.latestKeyOf(deviceId), parked.signUpToken, LIFE_MS);
    return signUpRequired(parked, LIFE_MS);
  }

  /** Gives the same answer again. */
  async recall(deviceId: string, signUpToken: string | undefined): Promise<ApiError> {
    const record = await (signUpToken === undefined ? this.findLatest(deviceId) : this.find(deviceId, signUpToken));
    return record ? signUpRequired(record.value, await record.lifeLeftMs()) : invalidToken();
  }

  async require(client: Client, deviceId: string, signUpToken: string): Promise<ParkedProfile> {
    const profile = this.claimable(await this.find(deviceId, signUpToken), client);
    if (!profile) throw invalidToken();
    return profile;
  }

  /** What a client with `deviceOnlySignUp` parked last on this device. */
  async onDeviceAlone(client: Client, deviceId: string): Promise<ParkedProfile | undefined> {
    return client.deviceOnlySignUp ? this.claimable(await this.findLatest(deviceId), client) : undefined;
  }

  private claimable(record: OneUseRecord<Parked> | undefined, client: Client): ParkedProfile | undefined {
    if (record?.value.clientId !== client.id) return undefined;
    const claim = async (rollback: Rollback): Promise<void> => {
      if (!(await record.spend(rollback))) throw invalidToken();
    };
    return { identity: record.value.identity, avatar: record.value.avatar, claim };
  }

  private async find(deviceId: string, signUpToken: string): Promise<OneUseRecord<Parked> | undefined> {
    const record = await this.deps.records.find<Parked>(this.keyOf(deviceId, signUpToken));
    return record?.spent ? undefined : record;
  }

  private async findLatest(deviceId: string): Promise<OneUseRecord<Parked> | undefined> {
    // It could be a stranger's.
    if (isSharedDeviceId(deviceId)) return undefined;
    const latest = await this.deps.records.find<string>(this.latestKeyOf(deviceId));
    return latest && this.find(deviceId, latest.value);
  }

  /** The token is part of the key, so a stranger who knows the deviceId cannot replace a profile. */
  private keyOf(deviceId: string, signUpToken: string): string {
    return `social:parked:${deviceId}:${this.deps.vault.digest(signUpToken)}`;
  }

  private latestKeyOf(deviceId: string): string {
    return `social:latest:${deviceId}`;
  }
}
