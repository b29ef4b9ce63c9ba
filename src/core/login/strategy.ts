import type { Params } from "../../base/input/params.js";
import type { Rollback } from "../../base/rollback.js";
import { PASSWORD_ID } from "../accounts/credentials.js";
import type { Identity } from "../accounts/identifiers.js";
import type { NewUser } from "../accounts/new-user.js";
import type { Proof } from "../accounts/proof.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { Device } from "../devices/device.js";
import type { SocialProfile } from "../social/pending-sign-ups.js";
import type { ProveKey } from "../tokens/key-binding.js";

export interface Caller {
  client: Client;
  device: Device;
  address: string;
  /** The whole address, of which `address` may be only the network. It is read only for a captcha service. */
  readIp?(): string | undefined;
  requestId?: string;
}

export interface LoginRequest extends Caller {
  params: Params;
  /** For a token among the parameters that is bound already. A browser has none. */
  proveKey?: ProveKey;
}

/** A strategy has shown that the caller is this user. */
export interface UserFound {
  found: "user";
  user: User;
  proof: Required<Omit<Proof, "at">>;
  /** A proven identity that the user gets, but only once the policy has let them in. */
  toLink?: Identity;
}

/** It has proven an identity that no account has. */
export interface NewcomerFound {
  found: "newcomer";
  profile: SocialProfile;
}

export type Identification = UserFound | NewcomerFound;

/**
 * Finds out who is calling. What it spends goes on `rollback`, in case the request is refused afterwards.
 * An account that it creates gets `newAccount` in the same write.
 */
export type Prove<Found extends Identification> = (rollback: Rollback, newAccount?: NewUser) => Promise<Found>;

/** One way in. It validates the request without any I/O, and gives the step that proves. It lets nobody in. */
export type Strategy<Found extends Identification = Identification> = (request: LoginRequest) => Prove<Found>;

export const BY_PASSWORD: UserFound["proof"] = { method: "pwd", basis: { kind: "credential", key: PASSWORD_ID } };

export function bySmsTo(number: string): UserFound["proof"] {
  return { method: "sms", basis: { kind: "mobile", key: number } };
}
