import type { JSONWebKeySet } from "jose";

const TIMEOUT_MS = 2500;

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

  revocations(lastEventId: string | undefined, signal: AbortSignal): Promise<Response> {
    const headers = {
      authorization: this.authorization,
      accept: "text/event-stream",
      ...(lastEventId && { "last-event-id": lastEventId }),
    };
    return fetch(`${this.baseUrl}/oauth/revocations`, { headers, signal, redirect: "error" });
  }

  private async json<Answer>(path: string, init: RequestInit): Promise<Answer> {
    const response = await fetch(this.baseUrl + path, {
      ...init,
      redirect: "error",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const text = await response.text();
    if (response.status !== 200) throw new Error(`Menshen answered ${path} with HTTP ${response.status}.`);
    return JSON.parse(text);
  }
}
