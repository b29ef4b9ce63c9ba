export interface SecretHash {
  /** Keyed, so that a dump alone gives nothing to guess against. */
  hash: string;
  /** Set once a newer secret has replaced it. */
  until?: number;
}

/** A client that was made through the admin API or the command line. */
export interface StoredClient {
  id: string;
  /** As they were given, in JSON, without the secret. */
  settings: string;
  /** Empty for a public client. */
  secrets: SecretHash[];
  createdAt: number;
  revision: number;
}

/** Each write reports whether it won. */
export interface ClientStore {
  all(): Promise<StoredClient[]>;
  insert(client: StoredClient): Promise<boolean>;
  /** Writes only over the revision before `client.revision`. */
  replace(client: StoredClient): Promise<boolean>;
  remove(id: string): Promise<boolean>;
}
