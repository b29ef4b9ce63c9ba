import type { Client } from "../clients/client.js";
import { ADMIN_SCOPE, ownScopes } from "../clients/scopes.js";
import { ApiError } from "../http/errors.js";
import { type BearerCheck, bearerToken } from "../tokens/bearer-check.js";

/** The client must still have the scope now, so that taking it away works at once. */
export async function requireAdmin(bearerCheck: BearerCheck, header: string | undefined): Promise<Client> {
  const { client, scope, user } = await bearerCheck.require(bearerToken(header));
  if (!user && scope.includes(ADMIN_SCOPE) && ownScopes(client).includes(ADMIN_SCOPE)) return client;
  throw new ApiError("insufficient_scope", "This needs a client-credentials token with the scope admin.");
}
