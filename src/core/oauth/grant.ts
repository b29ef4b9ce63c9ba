import type { Params } from "../../base/input/params.js";
import type { Client, GrantName } from "../clients/client.js";
import type { TokenAnswer } from "../tokens/token-answers.js";

export interface GrantRequest {
  client: Client;
  params: Params;
  deviceId: string | undefined;
  /** Asked for only by a grant that needs it. */
  address(): string;
  requestId: string | undefined;
}

/** One `grant_type` of the token endpoint. The client is proven, and allowed this grant. */
export type Grant = (request: GrantRequest) => Promise<TokenAnswer>;

/** The implicit grant never comes to the token endpoint. */
export type TokenGrants = Record<Exclude<GrantName, "implicit">, Grant>;
