import type { IncomingMessage } from "node:http";
import { ApiError } from "../../base/errors.js";
import { type Client, isPublic } from "../../core/clients/client.js";
import { type ClientCredentials, type Clients, invalidClient } from "../../core/clients/clients.js";
import type { SecretGuesses } from "../../core/clients/secret-guesses.js";
import type { Events } from "../../core/events/events.js";
import type { AddressReader } from "../plumbing/address.js";
import { basicCredentials } from "./basic-credentials.js";

interface Dependencies {
  clients: Clients;
  secretGuesses: SecretGuesses;
  events: Events;
  addressOf: AddressReader;
}

/** Finds out which client sent a request. Every route that takes a secret goes through it, so that guesses add up. */
export class ClientCheck {
  constructor(private readonly deps: Dependencies) {}

  /** The client that the Authorization header proves. */
  authenticate(req: IncomingMessage): Client {
    const readings = basicCredentials(req.headers.authorization);
    if (readings.length === 0) throw invalidClient("Send the client's id and secret as HTTP Basic credentials.");
    return this.prove(readings, req);
  }

  /** The caller of an OAuth endpoint: proven by header or body, or only named if it is public (RFC 6749 §2.3). */
  identify(req: IncomingMessage, body: { client_id?: string; client_secret?: string }): Client {
    const header = req.headers.authorization;
    const readings = basicCredentials(header);
    if (readings.length > 0 && body.client_secret !== undefined) {
      throw new ApiError("invalid_request", "Send the client's secret in the header or in the body, not in both.");
    }
    if (readings.length === 0) {
      if (body.client_id === undefined || header) return this.authenticate(req);
      readings.push({ id: body.client_id, secret: body.client_secret ?? "" });
    }
    const named = readings
      .map(({ id, secret }) => (secret === "" ? this.deps.clients.find(id) : undefined))
      .find(Boolean);
    const client = named && isPublic(named) ? named : this.prove(readings, req);
    if ((body.client_id ?? client.id) !== client.id) throw invalidClient("client_id is not the client in the header.");
    return client;
  }

  /** For asking again about a caller who was let in. It counts no guess. */
  stillProven(req: IncomingMessage): Client | undefined {
    return this.deps.clients.match(basicCredentials(req.headers.authorization));
  }

  private prove(readings: ClientCredentials[], req: IncomingMessage): Client {
    const { clients, secretGuesses, addressOf } = this.deps;
    const client = clients.match(readings);
    if (!client) return this.refuse(readings, addressOf(req));
    // An app's users share their carrier's address with strangers, and its secret by itself logs nobody in.
    if (client.keepsSecret || client.trustOpenId) secretGuesses.requireNoGuesser(client.id, () => addressOf(req));
    return client;
  }

  private refuse(readings: ClientCredentials[], address: string): never {
    const { clients, secretGuesses, events } = this.deps;
    const clientId = readings.find(({ id }) => clients.find(id))?.id;
    if (clientId !== undefined) events.record({ type: "client_secret_failed", clientId, address });
    secretGuesses.noteWrong(clientId ?? "", address, readings[0]?.secret ?? "");
    throw invalidClient("Unknown client, or wrong client secret.");
  }
}
