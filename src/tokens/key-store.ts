/** ES256 and RS256 keys sign access tokens and are published. The refresh key never is. */
export type KeyPurpose = "ES256" | "RS256" | "refresh";

export interface StoredKey {
  kid: string;
  purpose: KeyPurpose;
  /** Counts the keys of one purpose. */
  generation: number;
  /** The private key as a JWK, sealed with the server's secret. */
  sealed: string;
  createdAt: number;
}

export interface KeyStore {
  /** Oldest generation first. */
  all(): Promise<StoredKey[]>;
  /** Loses if that generation exists, so nodes that start together end up with the same key. */
  insert(key: StoredKey): Promise<boolean>;
}
