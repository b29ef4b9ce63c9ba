import type { UserStore } from "../accounts/user.js";
import type { SessionStore } from "../sessions/session.js";
import type { KeyStore } from "../tokens/key-store.js";
import type { RevokedTokenStore } from "../tokens/revoked-token-store.js";
import type { Broadcast } from "./broadcast.js";
import type { ExpiringStore } from "./expiring-store.js";

export interface Connection {
  /** Rejects unless the store answers. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

export interface LastingStores extends Connection {
  users: UserStore;
  sessions: SessionStore;
  revokedTokens: RevokedTokenStore;
  keys: KeyStore;
}

export interface ExpiringStores extends Connection {
  expiring: ExpiringStore;
  broadcast: Broadcast;
}

export type Stores = LastingStores & ExpiringStores;
