import type { Params } from "../../base/input/params.js";
import type { Client, GrantName } from "../clients/client.js";
import type { ProveKey } from "../tokens/key-binding.js";
import type { TokenAnswer } from "../tokens/token-answers.js";

export interface GrantRequest {
  client: Client;
  params: Params;
  deviceId: string | undefined;
  /** The DPoP key that new tokens are to be bound to, if the client's `dpop` is on and the request has proven one. */
  thumbprint: string | undefined;
  /** For what is bound already, which stays so even after `dpop` is turned off. */
  proveKey: ProveKey;
  /** Asked for only by a grant that needs it. */
  address(): string;
  requestId: string | undefined;
}

/** One `grant_type` of the token endpoint. The client is proven, and allowed this grant. */
export type Grant = (request: GrantRequest) => Promise<TokenAnswer>;

/** The implicit grant never comes to the token endpoint. */
export type TokenGrants = Record<Exclude<GrantName, "implicit">, Grant>;
