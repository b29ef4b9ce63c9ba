import { z } from "zod";
import { Stopwatch } from "#resource/stopwatch";
import { type Clock, HOUR, SECOND } from "../../base/clock.js";
import { ProviderError } from "../../core/social/provider.js";
import { getFields } from "./oauth-calls.js";
import { TENANT_PLACEHOLDER } from "./oidc-tenants.js";
import { expectFields, optionalText } from "./replies.js";

const RETRY_MS = 10 * SECOND;
const TIMEOUT_MS = 5 * SECOND;
const WELL_KNOWN = "/.well-known/";

/** A provider may lack any endpoint that its way of logging in does not use. */
const metadataReply = z.object({
  issuer: z.string().min(1),
  authorization_endpoint: optionalText,
  token_endpoint: optionalText,
  userinfo_endpoint: optionalText,
  jwks_uri: optionalText,
  token_endpoint_auth_methods_supported: z.array(z.string()).optional().catch(undefined),
});

export type Metadata = z.output<typeof metadataReply>;

type Endpoint = "authorization_endpoint" | "token_endpoint" | "userinfo_endpoint" | "jwks_uri";

export function withoutFinalSlash(url: string): string {
  return url.replace(/\/$/, "");
}

function documentUrlOf(issuer: string): string {
  const url = new URL(issuer.replace(TENANT_PLACEHOLDER, "common"));
  if (!url.pathname.includes(WELL_KNOWN))
    url.pathname = `${withoutFinalSlash(url.pathname)}${WELL_KNOWN}openid-configuration`;
  return url.href;
}

/** OpenID Connect Discovery §4.3 wants them equal. */
function isSameIssuer(configured: string, discovered: string): boolean {
  const { hostname, pathname } = new URL(configured);
  // Microsoft answers under a tenant's name or a policy, and then names the tenant's id.
  const isMicrosoft = hostname === "login.microsoftonline.com" || hostname.endsWith(".b2clogin.com");
  if (isMicrosoft || pathname.includes(WELL_KNOWN)) return true;
  const spell = (url: string): string => withoutFinalSlash(URL.canParse(url) ? new URL(url).href : url);
  return [TENANT_PLACEHOLDER, "common", "organizations"].some(
    (name) => spell(discovered.replace(TENANT_PLACEHOLDER, name)) === spell(configured),
  );
}

/** Finds a provider's endpoints. That is done on first use, so that its outage never stops the start. */
export class Discovery {
  private latest: { metadata: Promise<Metadata>; age: Stopwatch; lifeMs: number } | undefined;
  private lastGood: Metadata | undefined;

  constructor(
    private readonly app: { issuer: string; baseUrl?: string },
    private readonly clock: Clock,
  ) {}

  metadata(): Promise<Metadata> {
    if (!this.latest || this.latest.age.elapsedMs > this.latest.lifeMs)
      this.latest = { metadata: this.renew(), age: new Stopwatch(this.clock), lifeMs: HOUR };
    return this.latest.metadata;
  }

  /** Where to call an endpoint, once `metadata` has answered. */
  urlOf(endpoint: Endpoint): string {
    const url = this.lastGood?.[endpoint] ?? "";
    const scheme = this.app.issuer.startsWith("http:") || this.app.baseUrl ? /^https?:/i : /^https:/i;
    if (scheme.test(url) && URL.canParse(url)) return this.reachable(url);
    throw new ProviderError("unavailable", `its discovery names no ${endpoint} with https; check issuer`);
  }

  /** Through an outage, the last good result serves. */
  private async renew(): Promise<Metadata> {
    try {
      this.lastGood = await this.fetch();
    } catch (error) {
      if (!this.lastGood) {
        this.latest = undefined;
        throw error;
      }
      this.latest = { metadata: Promise.resolve(this.lastGood), age: new Stopwatch(this.clock), lifeMs: RETRY_MS };
    }
    return this.lastGood;
  }

  private async fetch(): Promise<Metadata> {
    const [call, url] = ["its discovery", this.reachable(documentUrlOf(this.app.issuer))];
    const fields = await getFields(call, url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const metadata = expectFields(call, metadataReply, fields);
    if (isSameIssuer(this.app.issuer, metadata.issuer)) return metadata;
    throw new ProviderError("unavailable", `${call} names another issuer; check issuer`);
  }

  private reachable(url: string): string {
    const { pathname, search } = new URL(url);
    return this.app.baseUrl ? this.app.baseUrl + pathname + search : url;
  }
}
