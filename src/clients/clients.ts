import { ApiError } from "../http/errors.js";
import { sameSecret } from "../support/secrets.js";
import { basicCredentials, type ClientCredentials } from "./basic-credentials.js";
import type { Client, GrantName, LoginName } from "./client.js";

export function invalidClient(description: string): ApiError {
  return new ApiError("invalid_client", description, { headers: { "WWW-Authenticate": 'Basic realm="menshen"' } });
}

export function requireLogin(client: Client, login: LoginName): void {
  if (!client.logins.includes(login)) {
    throw new ApiError("unauthorized_client", `This client's logins do not include "${login}".`);
  }
}

export function requireGrant(client: Client, grant: GrantName): void {
  if (!client.grants.includes(grant)) {
    throw new ApiError("unauthorized_client", `This client's grants do not include "${grant}".`);
  }
}

/** The registered clients. */
export class Clients {
  private readonly byId: ReadonlyMap<string, Client>;

  constructor(clients: readonly Client[]) {
    this.byId = new Map(clients.map((client) => [client.id, client]));
  }

  find(id: string): Client | undefined {
    return this.byId.get(id);
  }

  /** The client that an Authorization header proves. */
  authenticate(header: string | undefined): Client {
    const readings = basicCredentials(header);
    if (readings.length === 0) throw invalidClient("Send the client's id and secret as HTTP Basic credentials.");
    return this.prove(readings);
  }

  private prove(readings: ClientCredentials[]): Client {
    for (const { id, secret } of readings) {
      const client = this.find(id);
      if (sameSecret(secret, client?.secret ?? "") && client?.secret !== undefined) return client;
    }
    throw invalidClient("Unknown client, or wrong client secret.");
  }
}
