import { ApiError } from "../http/errors.js";
import { sameSecret } from "../support/secrets.js";
import { basicCredentials, type ClientCredentials } from "./basic-credentials.js";
import { type Client, type GrantName, isPublic, type LoginName } from "./client.js";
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

/** The registered clients. */
export class Clients {
  private readonly byId: ReadonlyMap<string, Client>;

  private readonly origins: ReadonlySet<string>;

  constructor(clients: readonly Client[]) {
    this.origins = new Set(clients.flatMap(({ redirectUris }) => webOrigins(redirectUris)).map(withoutLoopbackPort));
    this.byId = new Map(clients.map((client) => [client.id, client]));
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

  /** The caller of an OAuth endpoint: proven by header or body, or only named if it is public (RFC 6749 §2.3). */
  identify(header: string | undefined, body: { client_id?: string; client_secret?: string }): Client {
    const readings = basicCredentials(header);
    if (readings.length > 0 && body.client_secret !== undefined) {
      throw new ApiError("invalid_request", "Send the client's secret in the header or in the body, not in both.");
    }
    if (readings.length === 0) {
      if (body.client_id === undefined || header) return this.authenticate(header);
      readings.push({ id: body.client_id, secret: body.client_secret ?? "" });
    }
    const named = readings.map(({ id, secret }) => (secret === "" ? this.find(id) : undefined)).find(Boolean);
    const client = named && isPublic(named) ? named : this.prove(readings);
    if ((body.client_id ?? client.id) !== client.id) throw invalidClient("client_id is not the client in the header.");
    return client;
  }

  /** The client that an Authorization header proves. */
  authenticate(header: string | undefined): Client {
    const readings = basicCredentials(header);
    if (readings.length === 0) throw invalidClient("Send the client's id and secret as HTTP Basic credentials.");
    return this.prove(readings);
  }

  provenBy(header: string | undefined): Client | undefined {
    return this.match(basicCredentials(header));
  }

  private prove(readings: ClientCredentials[]): Client {
    const client = this.match(readings);
    if (client) return client;
    throw invalidClient("Unknown client, or wrong client secret.");
  }

  private match(readings: ClientCredentials[]): Client | undefined {
    for (const { id, secret } of readings) {
      const client = this.find(id);
      if (sameSecret(secret, client?.secret ?? "") && client?.secret !== undefined) return client;
    }
    return undefined;
  }
}
