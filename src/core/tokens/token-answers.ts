import type { Claims } from "../../base/input/claims.js";
import type { Session } from "../sessions/session.js";
import type { AccessGrant, AccessTokens, IssuedToken } from "./access-tokens.js";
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

type UserGrant = Extract<AccessGrant, { session: Session }>;

/** Builds the body that every login and grant answers with. */
export class TokenAnswers {
  constructor(
    private readonly deps: { accessTokens: AccessTokens; refreshTokens: RefreshTokens; idTokens: IdTokens },
  ) {}

  async forClient(grant: AccessGrant): Promise<TokenAnswer> {
    return this.answer(grant, await this.deps.accessTokens.issue(grant));
  }

  /**
   * `commit` spends what the grant spends, and gives the session as it is stored. It comes after all else that can
   * fail, so that an outage costs the caller no refresh token, no code and no earlier session.
   */
  async forSession(grant: UserGrant, commit: () => Promise<Session>, nonce?: string): Promise<TokenAnswer> {
    const access = await this.deps.accessTokens.issue(grant);
    return this.answer({ ...grant, session: await commit() }, access, nonce);
  }

  private answer(grant: AccessGrant, { token, claims }: IssuedToken, nonce?: string): TokenAnswer {
    const { refreshTokens, idTokens } = this.deps;
    const { client, session, scope, custom } = grant;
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
