import type * as OpenId from "openid-client";
import { z } from "zod";
import { httpUrl, listOf, mapping, words } from "../../config/fields.js";
import { isLoopback } from "../../http/address.js";
import { localized } from "../../http/language.js";
import { type Clock, HOUR, SECOND } from "../../support/clock.js";
import { callOut, OutboundError } from "../../support/outbound.js";
import { IdTokenCheck } from "../id-token-check.js";
import { authorizationQuery, codeFields, formOf, oauthError } from "../oauth-calls.js";
import {
  type BrowserTrip,
  type CodeGrant,
  commonProviderSettings,
  entryOf,
  type IdTokenProof,
  type Profile,
  ProviderError,
  type SocialProof,
  type SocialProvider,
} from "../provider.js";
import { optionalText } from "../replies.js";

const ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"];

const RETRY_MS = 10 * SECOND;

const settings = mapping({
  type: z.literal("oidc"),
  issuer: httpUrl.refine(
    (url) => url.startsWith("https:") || isLoopback(new URL(url).hostname),
    "must be an https URL",
  ),
  appId: words,
  appSecret: words.optional(),
  /** Further client ids whose ID tokens count, such as a native app's. */
  audiences: listOf(words).default([]),
  scope: words.refine((scope) => scope.split(" ").includes("openid"), "must include openid").default("openid profile"),
  ...commonProviderSettings,
});

interface Discovered {
  library: typeof OpenId;
  config: OpenId.Configuration;
  idTokens: IdTokenCheck;
}

/** openid-client's errors carry whole responses, so only their codes are kept. */
function toProviderError(call: string, thrown: unknown): Error {
  const { error, code, cause, status } = Object(thrown) as Record<string, unknown>;
  if (cause instanceof OutboundError) return cause;
  if (error !== undefined || status === 401) return oauthError(call, error ?? "invalid_client", "appId and appSecret");
  return new ProviderError("unavailable", `${call} gave no valid answer (${String(code)}); check issuer`);
}

function profileIn({ name, nickname, preferred_username, picture }: Record<string, unknown>): Profile {
  return { nickname: optionalText.parse(name ?? nickname ?? preferred_username), avatar: optionalText.parse(picture) };
}

/** Any OpenID Connect provider, found by its issuer. */
class Oidc implements SocialProvider {
  readonly realm: SocialProvider["realm"];
  private discovery: { result: Promise<Discovered>; renewAt: number } | undefined;
  private lastGood: Discovered | undefined;

  constructor(
    private readonly app: z.output<typeof settings>,
    private readonly clock: Clock,
  ) {
    this.realm = [app.type, app.issuer.replace(/\/$/, "")];
  }

  async authorizationUrl(trip: BrowserTrip): Promise<string> {
    const { library, config } = await this.discover();
    const query = formOf(authorizationQuery(this.app.appId, trip, this.app.scope));
    return this.reachable(library.buildAuthorizationUrl(config, query).href);
  }

  async exchangeCode(grant: CodeGrant): Promise<SocialProof> {
    const { library, config, idTokens } = await this.discover();
    const tokens = await library
      .genericGrantRequest(config, "authorization_code", formOf(codeFields(grant)))
      .catch((error) => {
        throw toProviderError("its token endpoint", error);
      });
    if (!tokens.id_token) throw new ProviderError("refused", "the code was not asked for with the scope openid");
    const { claims, proof } = await idTokens.checkExchanged(tokens.id_token, grant.nonce);

    const profile = async (): Promise<Profile> => {
      if (profileIn(claims).nickname || !config.serverMetadata().userinfo_endpoint) return profileIn(claims);
      const userinfo = await library.fetchUserInfo(config, tokens.access_token, proof.openId).catch((error) => {
        throw toProviderError("its userinfo endpoint", error);
      });
      return profileIn(userinfo);
    };
    return { ...proof, profile };
  }

  async checkIdToken({ idToken, nonce }: IdTokenProof): Promise<SocialProof> {
    const { claims, proof } = await (await this.discover()).idTokens.check(idToken, nonce);
    return { ...proof, profile: async () => profileIn(claims) };
  }

  /** Done on first use, so that a provider's outage never stops the start. */
  private discover(): Promise<Discovered> {
    if (!this.discovery || this.clock() > this.discovery.renewAt) {
      this.discovery = { result: this.renewDiscovery(), renewAt: this.clock() + HOUR };
    }
    return this.discovery.result;
  }

  /** Through an outage, the last good result serves, with the keys that it has. */
  private async renewDiscovery(): Promise<Discovered> {
    try {
      this.lastGood = await this.fetchDiscovery();
    } catch (error) {
      this.discovery = this.lastGood && { result: Promise.resolve(this.lastGood), renewAt: this.clock() + RETRY_MS };
      if (!this.lastGood) throw error instanceof ProviderError ? error : toProviderError("its discovery", error);
    }
    return this.lastGood;
  }

  private async fetchDiscovery(): Promise<Discovered> {
    const library = await import("openid-client");
    const { issuer, appId, appSecret, audiences } = this.app;
    const authenticate: OpenId.ClientAuth = (server, ...rest) => {
      const takesBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
      const method = takesBasic ? library.ClientSecretBasic : library.ClientSecretPost;
      return (appSecret === undefined ? library.None() : method(appSecret))(server, ...rest);
    };
    const config = await library.discovery(new URL(issuer), appId, { [library.clockTolerance]: 60 }, authenticate, {
      execute: issuer.startsWith("http:") ? [library.allowInsecureRequests] : [],
      timeout: 5,
      [library.customFetch]: async (url, { signal, ...request }) => {
        const init = { ...request, signal: signal ?? AbortSignal.timeout(5000) } as Parameters<typeof callOut>[1];
        const { status, text } = await callOut(this.reachable(url), init);
        return new Response(text, { status, headers: { "content-type": "application/json" } });
      },
    });
    const metadata = config.serverMetadata();
    if (!metadata.jwks_uri) throw new ProviderError("unavailable", "its discovery names no jwks_uri; check issuer");
    const expected = { issuers: [metadata.issuer], audiences: [appId, ...audiences], algorithms: ALGORITHMS };
    return {
      library,
      config,
      idTokens: new IdTokenCheck({ ...expected, keysUrl: this.reachable(metadata.jwks_uri) }, this.clock),
    };
  }

  private reachable(url: string): string {
    const { pathname, search } = new URL(url);
    return this.app.baseUrl ? this.app.baseUrl + pathname + search : url;
  }
}

export const oidc = settings.transform((app) => {
  const { hostname } = new URL(app.issuer);
  return entryOf(app, localized(hostname, hostname), (clock) => new Oidc(app, clock));
});
