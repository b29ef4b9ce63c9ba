import type { AccessGrant, AccessTokens } from "./access-tokens.js";
import type { Claims } from "./claims.js";
import type { RefreshTokens } from "./refresh-tokens.js";

export type TokenAnswer = Claims & {
  access_token: string;
  token_type: "bearer";
  refresh_token?: string;
  expires_in: number;
  scope: string;
  jti: string;
};

/** Builds the body that every login and grant answers with. */
export class TokenAnswers {
  constructor(private readonly deps: { accessTokens: AccessTokens; refreshTokens: RefreshTokens }) {}

  build(grant: AccessGrant): TokenAnswer {
    const { accessTokens, refreshTokens } = this.deps;
    const { client, session, custom } = grant;
    const { token, claims } = accessTokens.issue(grant);
    return {
      access_token: token,
      token_type: "bearer",
      refresh_token: client.grants.includes("refresh_token") ? refreshTokens.newestOf(session, client) : undefined,
      expires_in: client.accessTokenSeconds,
      scope: claims.scope,
      jti: claims.jti,
      ...custom,
    };
  }
}
