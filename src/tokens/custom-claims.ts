import { userAsSeenBy } from "../accounts/disclosure.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";

import { type Claims, withoutReserved } from "./claims.js";

/** The claims that an operator adds to tokens: the server's, then the client's, then the user's on top. */
export class CustomClaims {
  constructor(private readonly serverClaims: Claims) {}

  staticOf(client: Client): Claims {
    return { ...this.serverClaims, ...client.claims };
  }

  async of(client: Client, scope: readonly string[], user?: User): Promise<Claims> {
    return { ...this.staticOf(client), ...(user && withoutReserved(userAsSeenBy(client, scope, user).claims)) };
  }
}
