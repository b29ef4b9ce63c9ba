import { type Clock, DAY } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { type Params, parse } from "../../base/input/params.js";
import { localized } from "../../base/language.js";
import type { Vault } from "../../base/vault.js";
import { type Client, predates } from "../../core/clients/client.js";
import type { Clients } from "../../core/clients/clients.js";
import {
  type AuthorizationRequest,
  authorizationParams,
  type ResponseTarget,
  readAuthorizationRequest,
  readTarget,
  targetParams,
} from "../../core/oauth/authorization-request.js";
import { type ExpectedUser, type HintDependencies, readExpectedUser } from "../../core/oauth/id-token-hints.js";
import { pack, unpack } from "./packing.js";

const CONTEXT = "authorization request";
const LIFE_MS = DAY;

export const START_AGAIN = localized(
  "This page has expired. Please go back to the site or app and start again.",
  "页面已过期，请返回原网站或应用重新开始。",
);

export interface Pending {
  request: AuthorizationRequest;
  ticket: string;
}

interface Contents {
  params: Params;
  startedAt: number;
  /** Stands in for `id_token_hint`, which is long. */
  expectedUser?: ExpectedUser;
  /** Which client of that id it is for. One from the configuration file has no `createdAt`. */
  client?: { createdAt?: number };
}

function isFor(client: Client, contents: Contents): boolean {
  if (!contents.client) return !predates(client, contents.startedAt);
  return contents.client.createdAt === client.stored?.createdAt;
}

function expired(description: string): ApiError {
  return new ApiError("invalid_request", description, { content: START_AGAIN });
}

/** Carries an authorization request from page to page, sealed, so that tabs never mix and a visit stores nothing. */
export class Tickets {
  constructor(private readonly deps: HintDependencies & { vault: Vault; clients: Clients; clock: Clock }) {}

  issue(target: ResponseTarget, params: Params): Pending {
    const request = this.read(target, params);
    const contents: Contents = {
      params: { ...parse(targetParams, params), ...parse(authorizationParams, params), id_token_hint: undefined },
      startedAt: this.deps.clock(),
      expectedUser: request.expectedUser,
      client: { createdAt: target.client.stored?.createdAt },
    };
    return { request, ticket: pack(this.deps.vault, contents, CONTEXT) };
  }

  /** Validated afresh, since the client may have changed meanwhile. */
  open(ticket: unknown): Pending {
    const { vault, clients, clock } = this.deps;
    const contents = unpack<Contents>(vault, ticket, CONTEXT);
    if (!contents || clock() - contents.startedAt > LIFE_MS) {
      throw expired("The authorization request is unknown or has expired.");
    }
    const target = readTarget(contents.params, clients);
    if (!isFor(target.client, contents)) throw expired("The authorization request's client has been removed.");
    return { request: this.read(target, contents.params, contents.expectedUser), ticket: String(ticket) };
  }

  private read(target: ResponseTarget, params: Params, known?: ExpectedUser): AuthorizationRequest {
    const request = readAuthorizationRequest(target, params);
    const hint = params.id_token_hint;
    const expectedUser = typeof hint === "string" ? readExpectedUser(hint, target.client, this.deps) : known;
    return { ...request, expectedUser };
  }
}
