import type { Clock } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { tidy } from "../../base/input/tidy.js";
import { fitsHash, sameSecret, sha256 } from "../../base/secrets.js";
import { type Client, clientSettings, type GrantName, type LoginName } from "./client.js";
import type { StoredClient } from "./client-store.js";
import { webOrigins, withoutLoopbackPort } from "./redirect-uris.js";

export function invalidClient(description: string): ApiError {
  return new ApiError("invalid_client", description, { headers: { "WWW-Authenticate": 'Basic realm="menshen"' } });
}

export function requireLogin(client: Client, login: LoginName): void {
  if (!client.logins.includes(login)) {
    throw new ApiError("unauthorized_client", `This client's logins do not include ${login}.`);
  }
}

export function requireGrant(client: Client, grant: GrantName): void {
  if (!client.grants.includes(grant)) {
    throw new ApiError("unauthorized_client", `This client's grants do not include ${grant}.`);
  }
}

/** The schema wants a secret where one is needed, and a stored client has only hashes. */
export function settingsToCheck({ id, settings, secrets }: StoredClient): object {
  return { ...JSON.parse(settings), id, secret: secrets.length > 0 ? "stored" : undefined };
}

export interface ClientCredentials {
  id: string;
  secret: string;
}

/** The registered clients: those of the configuration file, and the stored ones. */
export class Clients {
  private byId: ReadonlyMap<string, Client> = new Map();
  private origins: ReadonlySet<string> = new Set();
  private readonly configuredHashes: ReadonlyMap<string, Buffer[]>;

  constructor(
    private readonly configured: readonly Client[],
    private readonly deps: { hashSecret(clientId: string, secret: string): string; clock: Clock },
  ) {
    // An app may hold its secret with or without the line end or quotes that it came here with.
    this.configuredHashes = new Map(
      configured.map(({ id, secret }) => [
        id,
        secret === undefined ? [] : [secret, tidy(secret) || secret].map(sha256),
      ]),
    );
    this.replaceStored([]);
  }

  /** The configuration file wins over a stored client of the same id. */
  replaceStored(rows: readonly StoredClient[]): void {
    const stored = rows.map((row): Client => {
      const known = this.find(row.id);
      if (known?.stored?.revision === row.revision && known.stored.createdAt === row.createdAt) return known;
      return { ...clientSettings.parse(settingsToCheck(row)), secret: undefined, stored: row };
    });
    const all = [...stored, ...this.configured];
    const audiences = new Set(all.flatMap(({ audience }) => audience));
    this.byId = new Map(all.map((client) => [client.id, { ...client, isAudience: audiences.has(client.id) }]));
    this.origins = new Set(
      this.all()
        .flatMap(({ redirectUris }) => webOrigins(redirectUris))
        .map(withoutLoopbackPort),
    );
  }

  find(id: string): Client | undefined {
    return this.byId.get(id);
  }

  all(): Client[] {
    return [...this.byId.values()];
  }

  /** Whether a registered redirect URI has this web origin. */
  hasOrigin(origin: string): boolean {
    return this.origins.has(withoutLoopbackPort(origin));
  }

  match(readings: ClientCredentials[]): Client | undefined {
    for (const { id, secret } of readings) {
      const client = this.find(id);
      if (client && this.hasSecret(client, secret)) return client;
    }
    return undefined;
  }

  private hasSecret({ id, stored }: Client, given: string): boolean {
    if (!stored) return (this.configuredHashes.get(id) ?? []).some((hash) => fitsHash(given, hash));
    const { hashSecret, clock } = this.deps;
    const hashed = hashSecret(id, given);
    return stored.secrets.some(
      ({ hash, until = Number.POSITIVE_INFINITY }) => sameSecret(hashed, hash) && clock() < until,
    );
  }
}
