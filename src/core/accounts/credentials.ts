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

export type UserCredential = PasswordCredential;

interface CredentialHolder {
  credentials: readonly UserCredential[];
}

/** A user has one password at most. */
export const PASSWORD_ID = "password";

export function passwordOf({ credentials }: CredentialHolder): PasswordCredential | undefined {
  return credentials.find(({ kind }) => kind === "password");
}

export function withPassword<Holder extends CredentialHolder>(user: Holder, hash: string, changedAt?: number): Holder {
  const password: PasswordCredential = { kind: "password", id: PASSWORD_ID, hash, changedAt };
  return { ...user, credentials: [...user.credentials.filter(({ kind }) => kind !== "password"), password] };
}
