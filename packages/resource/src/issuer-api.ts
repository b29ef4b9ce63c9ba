import type { JSONWebKeySet } from "jose";
import type { BoundRequest } from "./bound-requests.js";

const TIMEOUT_MS = 2500;

/** What Menshen made of a bound token and its proof. */
export interface ProofVerdict {
  refusal?: { error?: unknown; error_description?: unknown };
  dpopNonce?: string;
}

/** The calls that a verifier makes to Menshen. */
export class IssuerApi {
  private readonly authorization: string;

  constructor(
    private readonly baseUrl: string,
    { clientId = "", clientSecret = "" }: { clientId?: string; clientSecret?: string },
  ) {
    this.authorization = `Basic ${btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`)}`;
  }

  keys(): Promise<JSONWebKeySet> {
    return this.json("/.well-known/jwks.json", { headers: { "cache-control": "no-cache" } });
  }

  introspect(token: string): Promise<Record<string, unknown>> {
    const headers = { authorization: this.authorization };
    return this.json("/oauth/introspect", { method: "POST", headers, body: new URLSearchParams({ token }) });
  }

  /** Asks as a proxy would. */
  async spendProof(token: string, { proof, method, url }: BoundRequest & { proof: string }): Promise<ProofVerdict> {
    const headers = { authorization: `DPoP ${token}`, dpop: proof, "x-original-method": method, "x-original-url": url };
    const response = await this.call("/gateway/verify", { headers });
    const [text, dpopNonce] = [await response.text(), response.headers.get("dpop-nonce") ?? undefined];
    // Only Menshen sends the nonce, so a proxy's own page with a 200 lets nobody in.
    if (response.status === 200 && dpopNonce) return { dpopNonce };
    if (response.status === 401 || response.status === 403) return { refusal: Object(JSON.parse(text)), dpopNonce };
    throw new Error(`Menshen answered /gateway/verify with HTTP ${response.status}.`);
  }

  revocations(lastEventId: string | undefined, signal: AbortSignal): Promise<Response> {
    const headers = {
      authorization: this.authorization,
      accept: "text/event-stream",
      ...(lastEventId && { "last-event-id": lastEventId }),
    };
    return fetch(`${this.baseUrl}/oauth/revocations`, { headers, signal, redirect: "error" });
  }

  private call(path: string, init: RequestInit): Promise<Response> {
    return fetch(this.baseUrl + path, { ...init, redirect: "error", signal: AbortSignal.timeout(TIMEOUT_MS) });
  }

  private async json<Answer>(path: string, init: RequestInit): Promise<Answer> {
    const response = await this.call(path, init);
    const text = await response.text();
    if (response.status !== 200) throw new Error(`Menshen answered ${path} with HTTP ${response.status}.`);
    return JSON.parse(text);
  }
}
