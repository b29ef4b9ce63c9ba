import { z } from "zod";
import { ApiError } from "../http/errors.js";
import { numericText, type Params, parse, text } from "../http/params.js";
import { FIELDS } from "../login/fields.js";
import type { ExpiringStore } from "../storage/expiring-store.js";
import type { Clock } from "../support/clock.js";
import { sha256 } from "../support/secrets.js";
import { displayText } from "../support/text.js";
import type { SocialProof } from "./provider.js";
import {
  type CheckedProof,
  MAX_NICKNAME_LENGTH,
  type NamedProvider,
  type Providers,
  socialRefusal,
} from "./providers.js";

/** `nickname` serves where the provider tells the server none, as Apple and mini programs do not. */
const common = { providerId: FIELDS.providerId, nickname: FIELDS.nickname.optional(), nonce: text(512).optional() };

export const socialCodeParams = z.object({
  ...common,
  code: numericText(2048),
  /** The app made it and the app checks it. */
  state: text(2048).optional(),
  redirectUri: text(2048).optional(),
  codeVerifier: text(128).optional(),
  phoneCode: text(256).optional(),
  user: text(2048).optional(),
});

export const socialTokenParams = z.object({
  ...common,
  openId: numericText(255).optional(),
  accessToken: text(2048).optional(),
  idToken: text(16_384).optional(),
  code: text(2048).optional(),
});

/** A validated credential, and the step that asks the provider about it. */
export interface SocialCredential {
  provider: NamedProvider;
  /** False for a bare openId from a client with `trustOpenId`. */
  isProven: boolean;
  prove(): Promise<CheckedProof>;
}

type Ask = (signal: AbortSignal) => Promise<SocialProof>;

function invalid(description: string): never {
  throw new ApiError("invalid_request", description);
}

/** Reads a provider's code or token from a request, for a login or a link. */
export class SocialCredentials {
  constructor(private readonly deps: { providers: Providers; expiring: ExpiringStore; clock: Clock }) {}

  readCode(params: Params): SocialCredential {
    const { providerId, nickname, state: _, ...grant } = parse(socialCodeParams, params);
    const provider = this.deps.providers.require(providerId);
    const exchange = provider.adapter.exchangeCode?.bind(provider.adapter);
    if (!exchange)
      invalid(
        `Parameter code is of no use to ${providerId} as it is configured. Send its token to /authentication/openid.`,
      );
    return {
      provider,
      isProven: true,
      prove: () => this.prove(provider, (signal) => exchange(grant, signal), { nickname }),
    };
  }

  readToken(params: Params, trustOpenId = false): SocialCredential {
    const { providerId, nickname, openId, accessToken, idToken, nonce, code } = parse(socialTokenParams, params);
    const provider = this.deps.providers.require(providerId);
    const { adapter } = provider;
    const [checkIdToken, checkToken] = [adapter.checkIdToken?.bind(adapter), adapter.checkToken?.bind(adapter)];
    const credential = (ask: Ask, isProven = true): SocialCredential => ({
      provider,
      isProven,
      prove: () => this.prove(provider, ask, { nickname, openId }),
    });

    if (checkIdToken && idToken !== undefined) {
      if (nonce === undefined) invalid("Parameter nonce is required with idToken.");
      return credential((signal) => checkIdToken({ idToken, nonce, code }, signal));
    }
    if (openId === undefined) invalid(`Parameter ${checkIdToken ? "idToken" : "openId"} is required.`);
    if (checkToken && accessToken !== undefined)
      return credential((signal) => checkToken({ openId, accessToken }, signal));
    if (trustOpenId && (accessToken ?? idToken) === undefined)
      return credential(async () => ({ openId, linkedOnly: true }), false);
    const proof = checkIdToken ? "idToken" : checkToken ? "accessToken" : "code, at the provider's own route,";
    return invalid(`Parameter ${proof} is required: an openId is public and proves nothing.`);
  }

  private async prove(
    provider: NamedProvider,
    ask: Ask,
    claimed: { openId?: string; nickname?: string },
  ): Promise<CheckedProof> {
    const { expiring, clock } = this.deps;
    const proof = await provider.prove(ask);
    if ((claimed.openId ?? proof.openId) !== proof.openId) throw socialRefusal("The proof is for another openId.");
    if (proof.once) {
      const key = `social:used:${sha256(proof.once.id).toString("hex")}`;
      const { accepted } = await expiring.increment(key, 1, Math.max(Math.ceil(proof.once.expiresAt - clock()), 1));
      if (!accepted) throw socialRefusal("This token was used before. Each is good once.");
    }
    const profile: CheckedProof["profile"] = async () => {
      const told = await proof.profile();
      return { ...told, nickname: told.nickname ?? displayText(claimed.nickname ?? "", MAX_NICKNAME_LENGTH) };
    };
    return { ...proof, profile };
  }
}
