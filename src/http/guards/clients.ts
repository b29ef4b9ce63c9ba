// Callers that are a client, known by its id and secret.

import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { parse, text } from "../../base/input/params.js";
import { type Client, isPublic } from "../../core/clients/client.js";
import { invalidClient } from "../../core/clients/clients.js";
import { readQuery } from "../plumbing/read-params.js";
import type { Guard } from "./guard.js";

const clientParams = z.object({
  client_id: text(256).optional().describe("The client's id, if it is not in the Authorization header."),
  client_secret: text(1024)
    .optional()
    .describe("The client's secret, if it is not in the Authorization header. It is refused in a URL."),
});

export const client: Guard<Client> = {
  who: "a client, with its id and secret",
  accepts: ["client"],
  errors: ["invalid_client", "rate_limited"],
  admit: ({ req }, { clientCheck }) => clientCheck.authenticate(req),
};

export const clientIfNamed: Guard<Client | undefined> = {
  ...client,
  who: "anyone. A client's id and secret are checked if they are sent",
  accepts: ["client", "none"],
  admit: (exchange, deps) => (exchange.req.headers.authorization ? client.admit(exchange, deps) : undefined),
};

export const oauthClient: Guard<Client> = {
  who: "a client, with its id and secret in the header or in the body. A public client sends only `client_id`",
  accepts: ["client", "none"],
  params: clientParams,
  errors: [...client.errors, "invalid_request"],
  async admit(exchange, { clientCheck }) {
    const { req } = exchange;
    // RFC 6749 §2.3.1: URLs end up in logs.
    if ("client_secret" in readQuery(req))
      throw new ApiError("invalid_request", "client_secret must not be in the URL.");
    return clientCheck.identify(req, parse(clientParams, await exchange.params()));
  },
};

export const confidentialClient: Guard<Client> = {
  ...oauthClient,
  who: "a client that has a secret, with its id and secret in the header or in the body",
  async admit(exchange, deps) {
    const caller = await oauthClient.admit(exchange, deps);
    if (isPublic(caller)) throw invalidClient("This endpoint needs a client with a secret.");
    return caller;
  },
};
