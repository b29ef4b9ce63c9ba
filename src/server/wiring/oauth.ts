import { Authorizer } from "../../core/oauth/authorizer.js";
import type { TokenGrants } from "../../core/oauth/grant.js";
import { codeResponder } from "../../core/oauth/grants/authorization-code.js";
import { implicitResponder } from "../../core/oauth/grants/implicit.js";
import { createGrants } from "../../core/oauth/grants/index.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";
import type { LoginServices } from "./logins.js";

export interface OAuthServices {
  grants: TokenGrants;
  authorizer: Authorizer;
}

export function oauthServices(
  { clock }: Foundation,
  features: Features,
  { attempts, openAppSession }: LoginServices,
): OAuthServices {
  const { users, consents, records, sessions, sessionOpener, sessionRefresher, knownDevices, limitAddress } = features;
  const { accessTokens, refreshTokens, idTokens, customClaims, tokenAnswers } = features;
  return {
    grants: createGrants({
      users,
      records,
      sessions,
      sessionOpener,
      sessionRefresher,
      knownDevices,
      idleGuests: features.idleGuests,
      refreshTokens,
      customClaims,
      tokenAnswers,
      attempts,
      openAppSession,
      limitAddress,
    }),
    authorizer: new Authorizer({
      consents,
      respondWithCode: codeResponder({ records, sessionOpener }),
      respondWithTokens: implicitResponder({ sessionOpener, customClaims, accessTokens, idTokens }),
      clock,
    }),
  };
}
