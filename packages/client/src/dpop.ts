// Proofs of possession (RFC 9449).
import { base64url, newId } from "./bytes.js";
import { MenshenError, parseObject } from "./errors.js";
import type { DpopSigner, Sha256 } from "./key-types.js";
import { hashOf, signJwt } from "./signing.js";
import { serverTime, type Tokens } from "./tokens.js";
import { headerIn, type Transport, type TransportRequest, type TransportResponse, withHeader } from "./transport.js";

const ORIGIN = /^https?:\/\/[^/]+/i;

interface ProofTarget {
  /** The URL by which the server knows itself. */
  url: string;
  /** Those that the request carries. */
  tokens?: Tokens;
}

export function asksForNonce({ status, headers, body }: TransportResponse): boolean {
  if (status !== 400 && status !== 401) return false;
  const challenge = headerIn(headers, "WWW-Authenticate") ?? "";
  return /error="?use_dpop_nonce/.test(challenge) || parseObject(body)?.error === "use_dpop_nonce";
}

/** The whole URL, without its query and fragment. Only a page can give a relative one a meaning. */
function htuOf(url: string): string {
  const page = typeof document === "object" ? document.baseURI : undefined;
  const whole = page ? new URL(url, page).href : url.trim();
  // A WebSocket's handshake is an HTTP request.
  const htu = whole.replace(/[?#].*/, "").replace(/^ws/i, "http");
  if (ORIGIN.test(htu)) return htu;
  throw new MenshenError("network_error", "A request with a bound token needs a whole URL, such as https://host/path.");
}

const originOf = (url: string): string => String(ORIGIN.exec(htuOf(url))).toLowerCase();

/** Sends requests with a proof by the app's key. */
export class Dpop {
  /** The latest of each origin. */
  private readonly nonces = new Map<string, string>();

  constructor(
    readonly signer: DpopSigner,
    private readonly transport: Transport,
    private readonly sha256: Sha256 | undefined,
  ) {}

  async proofFor(
    method: string,
    { url, tokens }: ProofTarget,
    nonce = this.nonces.get(originOf(url)),
  ): Promise<string> {
    const ath = tokens && base64url(await hashOf(tokens.accessToken, this.sha256));
    // Menshen goes by the nonce. Other servers may go by `iat`, so the token's own time replaces the phone's.
    const iat = Math.floor((tokens ? serverTime(tokens) : Date.now()) / 1000);
    const claims = { jti: newId(), htm: method.toUpperCase(), htu: htuOf(url), iat, nonce, ath };
    return signJwt(this.signer, "dpop+jwt", claims);
  }

  keepNonce(url: string, nonce: string | null | undefined): void {
    if (nonce) this.nonces.set(originOf(url), nonce);
  }

  /** A server asks for its nonce before it does anything else, so the same body can go again. */
  async send(request: TransportRequest, target: ProofTarget): Promise<TransportResponse> {
    const sendWith = async (nonce?: string): Promise<TransportResponse> => {
      const proof = await this.proofFor(request.method, target, nonce);
      const response = await this.transport(withHeader(request, "DPoP", proof));
      this.keepNonce(target.url, headerIn(response.headers, "DPoP-Nonce"));
      return response;
    };

    const response = await sendWith();
    if (!asksForNonce(response)) return response;
    // From this very answer, since a call to another server on the same origin may have stored its own meanwhile.
    const nonce = headerIn(response.headers, "DPoP-Nonce");
    if (nonce) return sendWith(nonce);
    throw new MenshenError(
      "unexpected_answer",
      "The server asks for a nonce, but no DPoP-Nonce header came. A transport must pass headers on, and CORS must expose this one.",
      response.status,
    );
  }
}
