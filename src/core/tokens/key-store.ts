/**
 * - ES256 and RS256 keys sign access and ID tokens, and are published.
 * - The `refresh` key signs refresh tokens, and never is.
 * - The `data` key seals codes and provider tokens, so that they need not be sealed again when the server's secret changes.
 */
export type KeyPurpose = "ES256" | "RS256" | "refresh" | "data";

export interface StoredKey {
  kid: string;
  purpose: KeyPurpose;
  /** Counts the keys of one purpose. */
  generation: number;
  /** The private key as a JWK, sealed with the server's secret. */
  sealed: string;
  createdAt: number;
  /** Until then it is only published. */
  signsFrom: number;
  /** The longest token life that any client has had while this key was in use. */
  tokenSeconds: number;
  /** Until then a client that pins it may sign with it. */
  pinnedUntil: number;
  /** Of a `refresh` key: the kids of those before it, whose tokens are refused for good. */
  withdrawn?: string[];
}

export type KeyUse = Pick<StoredKey, "tokenSeconds" | "pinnedUntil">;

export interface KeyStore {
  /** Oldest generation first. */
  all(): Promise<StoredKey[]>;
  /** Loses if that generation exists, so nodes that act together end up with the same key. */
  insert(key: StoredKey): Promise<boolean>;
  /** Raises each figure, and never lowers one. */
  recordUse(kid: string, use: KeyUse): Promise<void>;
  amend(kid: string, changes: Partial<Pick<StoredKey, "sealed" | "signsFrom">>): Promise<void>;
  remove(kid: string): Promise<void>;
}
