import type { AccessGrant, AccessTokens } from "./access-tokens.js";
import type { Claims } from "./claims.js";
import type { IdTokens } from "./id-tokens.js";
import type { RefreshTokens } from "./refresh-tokens.js";

export type TokenAnswer = Claims & {
  access_token: string;
  token_type: "bearer";
  refresh_token?: string;
  id_token?: string;
  expires_in: number;
  scope: string;
  jti: string;
};

/** Builds the body that every login and grant answers with. */
export class TokenAnswers {
  constructor(
    private readonly deps: { accessTokens: AccessTokens; refreshTokens: RefreshTokens; idTokens: IdTokens },
  ) {}

  async build(grant: AccessGrant, nonce?: string): Promise<TokenAnswer> {
    const { accessTokens, refreshTokens, idTokens } = this.deps;
    const { client, session, scope, custom } = grant;
    const { token, claims } = await accessTokens.issue(grant);
    const hasIdToken = grant.user && scope.includes("openid");
    return {
      access_token: token,
      token_type: "bearer",
      refresh_token:
        session && client.grants.includes("refresh_token") ? refreshTokens.newestOf(session, client) : undefined,
      id_token: hasIdToken ? idTokens.issue({ ...grant, nonce, accessToken: token }) : undefined,
      expires_in: client.accessTokenSeconds,
      scope: scope.join(" "),
      jti: claims.jti,
      ...custom,
    };
  }
}
