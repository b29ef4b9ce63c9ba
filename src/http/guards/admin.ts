import { ApiError } from "../../base/errors.js";
import type { Client } from "../../core/clients/client.js";
import { ADMIN_SCOPE, ownScopes } from "../../core/clients/scopes.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import { bearerToken } from "./bearer-token.js";

/** The client must still have the scope now, so that taking it away works at once. */
export async function requireAdmin(bearerCheck: BearerCheck, header: string | undefined): Promise<Client> {
  const { client, scope, user } = await bearerCheck.require(bearerToken(header));
  if (!user && scope.includes(ADMIN_SCOPE) && ownScopes(client).includes(ADMIN_SCOPE)) return client;
  throw new ApiError("insufficient_scope", "This needs a client-credentials token with the scope admin.");
}
