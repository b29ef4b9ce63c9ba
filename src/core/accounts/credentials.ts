// The secrets that a user can show. Unlike an identifier, a credential finds nobody.

interface Counted {
  /** Unique among the user's credentials. */
  id: string;
  /** For a credential whose proofs are numbered. Only `UserStore.advanceCounter` raises it. */
  counter?: number;
}

export interface PasswordCredential extends Counted {
  kind: "password";
  hash: string;
  /** Tells a new password from a new hash of the old one. Absent for the password that the account began with. */
  changedAt?: number;
}

/** A key that a phone keeps behind a fingerprint or a face. It logs in only with this client and deviceId. */
export interface DeviceKey extends Counted {
  kind: "deviceKey";
  /** RFC 7638. Each proof brings the public key along. */
  thumbprint: string;
  clientId: string;
  deviceId: string;
  /** The id of the session that enrolled it. */
  enrolledBy: string;
  name?: string;
  createdAt: number;
  lastUsedAt?: number;
}

export type UserCredential = PasswordCredential | DeviceKey;

interface CredentialHolder {
  credentials: readonly UserCredential[];
}

/** A user has one password at most. */
export const PASSWORD_ID = "password";

export function passwordOf({ credentials }: CredentialHolder): PasswordCredential | undefined {
  return credentials.find((it) => it.kind === "password");
}

export function withPassword<Holder extends CredentialHolder>(user: Holder, hash: string, changedAt?: number): Holder {
  const password: PasswordCredential = { kind: "password", id: PASSWORD_ID, hash, changedAt };
  return { ...user, credentials: [...user.credentials.filter(({ kind }) => kind !== "password"), password] };
}

export function deviceKeysOf({ credentials }: CredentialHolder): DeviceKey[] {
  return credentials.filter((it) => it.kind === "deviceKey");
}

export function withoutDeviceKeys<Holder extends CredentialHolder>(user: Holder, keys: readonly DeviceKey[]): Holder {
  return { ...user, credentials: user.credentials.filter(({ id }) => !keys.some((key) => key.id === id)) };
}
