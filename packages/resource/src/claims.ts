/** The claims that Menshen sets. A client's own token has no `sid`, and its `sub` is the client's id. */
export interface StandardClaims {
  iss: string;
  sub: string;
  aud: string[];
  exp: number;
  iat: number;
  jti: string;
  client_id: string;
  /** Space-separated, under every token profile. */
  scope: string;
  sid?: string;
  user_name?: string;
  authorities?: string[];
  device_id?: string;
  amr?: string[];
  /** The thumbprint of the DPoP key that the token is bound to. */
  cnf?: { jkt: string };
}

export type AccessClaims<Custom extends object = Record<string, unknown>> = StandardClaims & Custom;

/** A token that has passed. After a DPoP proof, `dpopNonce` is the value for the answer's header `DPoP-Nonce`. */
export interface Verified<Claims> {
  claims: Claims;
  dpopNonce?: string;
}

/** ID tokens and logout tokens are signed by the same keys, and have neither `client_id` nor `scope`. */
export function asAccessClaims(claims: Record<string, unknown>): AccessClaims | undefined {
  if (Array.isArray(claims.scope)) claims.scope = claims.scope.join(" ");
  const isAccess = [claims.client_id, claims.scope, claims.jti, claims.sub].every((value) => typeof value === "string");
  return isAccess ? (claims as AccessClaims) : undefined;
}
