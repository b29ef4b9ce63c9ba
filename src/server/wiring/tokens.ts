import { SECOND } from "../../base/clock.js";
import type { Clients } from "../../core/clients/clients.js";
import { AccessTokens } from "../../core/tokens/access-tokens.js";
import { claimsHook } from "../../core/tokens/claims-hook.js";
import { type ClaimsSource, CustomClaims } from "../../core/tokens/custom-claims.js";
import { IdTokens } from "../../core/tokens/id-tokens.js";
import type { KeyRing } from "../../core/tokens/key-ring.js";
import { OpaqueTokens } from "../../core/tokens/opaque-tokens.js";
import { RefreshTokens } from "../../core/tokens/refresh-tokens.js";
import { TokenAnswers } from "../../core/tokens/token-answers.js";
import type { Foundation } from "./foundation.js";

export interface TokenServices {
  clients: Clients;
  keyRing: KeyRing;
  customClaims: CustomClaims;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  idTokens: IdTokens;
  tokenAnswers: TokenAnswers;
}

function claimsSources({ config, claimsFunction: ask, clock }: Foundation): ClaimsSource[] {
  const own = ask && ({ name: "The claims function", ask, timeoutMs: 2 * SECOND, onFailure: "refuse" } as const);
  return [config.tokens.claimsHook && claimsHook(config.tokens.claimsHook, clock), own].filter(
    (source) => source !== undefined,
  );
}

export function tokenServices(base: Foundation): TokenServices {
  const { config, issuer, stores, registry, vault, clock, log } = base;
  const { expiring } = stores;
  const { clients, keyRing, catchUp } = registry;
  const customClaims = new CustomClaims({ serverClaims: config.tokens.claims, sources: claimsSources(base), log });
  const opaqueTokens = new OpaqueTokens({ expiring, vault });
  const accessTokens = new AccessTokens({ issuer, keyRing, opaqueTokens, clients, catchUp, clock });
  const refreshTokens = new RefreshTokens({
    issuer,
    foreignTokens: config.keys.foreignRefreshTokens,
    keyRing,
    customClaims,
    catchUp,
    clock,
  });
  const idTokens = new IdTokens({ issuer, keyRing, clock });
  const tokenAnswers = new TokenAnswers({ accessTokens, refreshTokens, idTokens });
  return { clients, keyRing, customClaims, accessTokens, refreshTokens, idTokens, tokenAnswers };
}
