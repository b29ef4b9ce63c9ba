import type { Params } from "../../base/input/params.js";
import type { Rollback } from "../../base/rollback.js";
import type { NewUser } from "../accounts/new-user.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";

export interface LoginRequest {
  client: Client;
  deviceId: string;
  address: string;
  params: Params;
}

export interface ProvenUser {
  user: User;
  /** How the user was proven (RFC 8176). */
  amr: string[];
}

/**
 * Finds out who is calling. What it spends goes on `rollback`, in case the request is refused afterwards.
 * An account that it creates gets `newAccount` in the same write.
 */
export type Prove = (rollback: Rollback, newAccount?: NewUser) => Promise<ProvenUser>;

/** A way to log in. It validates the request without any I/O, and gives the step that does the proving. */
export type Login = (request: LoginRequest) => Prove;
