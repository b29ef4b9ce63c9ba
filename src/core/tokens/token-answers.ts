import { z } from "zod";
import { shape, type ValueOf } from "../../base/shape.js";
import type { Session } from "../sessions/session.js";
import type { AccessGrant, AccessTokens, IssuedToken } from "./access-tokens.js";
import type { IdTokens } from "./id-tokens.js";
import { tokenTypeOf } from "./key-binding.js";
import type { RefreshTokens } from "./refresh-tokens.js";

export const TOKENS = shape(
  "Tokens",
  () =>
    z
      .looseObject({
        access_token: z.string().describe("Send it to APIs in the Authorization header."),
        token_type: z
          .enum(["bearer", "DPoP"])
          .describe("That header's scheme. `DPoP` means that the token is bound to a key."),
        refresh_token: z.string().optional().describe("Gets new tokens at `/oauth/token`. Keep only the newest."),
        id_token: z.string().optional().describe("Says who the user is. It comes with the scope `openid`."),
        expires_in: z.int().describe("For how many seconds the access token works."),
        scope: z.string().describe("The access token's scopes, separated by spaces."),
        jti: z.string().describe("The access token's id."),
        merged_guest: z.string().optional().describe("The id of the guest that this login merged into the account."),
      })
      .describe("Any further field is a custom claim."),
  {
    access_token: "eyJhbGciOiJFUzI1NiJ9...",
    token_type: "bearer",
    refresh_token: "eyJhbGciOiJIUzI1NiJ9...",
    expires_in: 900,
    scope: "all",
    jti: "3f0c6a52-8d1e-4b7a-9c35-6e2f1d0a7b94",
  },
);

export type TokenAnswer = ValueOf<typeof TOKENS>;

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
      token_type: tokenTypeOf(claims),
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
