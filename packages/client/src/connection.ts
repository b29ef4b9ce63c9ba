import { base64, newId, utf8 } from "./bytes.js";
import { defaultSigner } from "./default-signer.js";
import { Dpop } from "./dpop.js";
import { type Mark, MenshenError, messageOf, readAnswer } from "./errors.js";
import { DEVICE_ID_KEY, readItem, writeItem } from "./storage.js";
import type { Tokens } from "./tokens.js";
import { fetchTransport, type TransportRequest, type TransportResponse, withHeader } from "./transport.js";
import type { ClientOptions } from "./types.js";

const tidy = (url: string): string => url.trim().replace(/\/+$/, "");

/** Makes requests as this app on this device. A `route` is a method and a path of Menshen's. */
export class Connection {
  readonly dpop: Dpop | undefined;
  private knownDeviceId: Promise<string> | undefined;

  constructor(private readonly options: ClientOptions) {
    const signer = options.dpop === true ? defaultSigner(options) : options.dpop;
    this.dpop = signer ? new Dpop(signer, (request) => this.send(request), options.sha256) : undefined;
  }

  /** What proofs call Menshen, wherever the app reaches it. */
  issuer(): string {
    return tidy(this.options.issuer);
  }

  deviceId(): Promise<string> {
    this.knownDeviceId ??= this.loadDeviceId().catch((error: unknown) => {
      this.knownDeviceId = undefined;
      throw error;
    });
    return this.knownDeviceId;
  }

  async asClient<Answer>(route: string, mark: Mark, fields?: object, deviceId?: string): Promise<Answer> {
    const request = await this.clientRequestTo(route, fields, deviceId);
    const sending = this.dpop ? this.dpop.send(request, { url: this.publicUrlOf(route) }) : this.send(request);
    return readAnswer(await sending, mark);
  }

  /** It goes without a proof, since on Android the DPoP key may be made with this very challenge. */
  async challenge(deviceId?: string): Promise<string> {
    const request = await this.clientRequestTo("POST /code/challenge", {}, deviceId);
    return readAnswer<{ challenge: string }>(await this.send(request), "challenge").challenge;
  }

  async asUser(route: string, fields: object | undefined, tokens: Tokens): Promise<TransportResponse> {
    return this.withToken(await this.requestTo(route, fields), tokens, this.publicUrlOf(route));
  }

  withToken(request: TransportRequest, tokens: Tokens, url = request.url): Promise<TransportResponse> {
    const dpop = tokens.isBound ? this.dpop : undefined;
    const authorized = withHeader(request, "Authorization", `${dpop ? "DPoP" : "Bearer"} ${tokens.accessToken}`);
    return dpop ? dpop.send(authorized, { url, tokens }) : this.send(authorized);
  }

  async headersFor(method: string, url: string, tokens: Tokens): Promise<Record<string, string>> {
    if (!tokens.isBound || !this.dpop) return { Authorization: `Bearer ${tokens.accessToken}` };
    return { Authorization: `DPoP ${tokens.accessToken}`, DPoP: await this.dpop.proofFor(method, { url, tokens }) };
  }

  private publicUrlOf(route: string): string {
    return this.issuer() + route.split(" ")[1];
  }

  private async clientRequestTo(route: string, fields?: object, deviceId?: string): Promise<TransportRequest> {
    const { clientId, clientSecret } = this.options;
    const request = await this.requestTo(route, fields);
    if (deviceId) request.headers.deviceId = deviceId;
    const credentials = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`;
    return withHeader(request, "Authorization", `Basic ${base64(utf8(credentials))}`);
  }

  private async requestTo(route: string, fields?: object): Promise<TransportRequest> {
    const [method = "", path = ""] = route.split(" ");
    const { issuer, baseUrl, language } = this.options;
    const headers: Record<string, string> = { Accept: "application/json", deviceId: await this.deviceId() };
    if (language) headers["Accept-Language"] = typeof language === "string" ? language : language();
    if (fields) headers["Content-Type"] = "application/json";
    const url = tidy(baseUrl ?? issuer) + path;
    return { method, url, headers, body: fields && JSON.stringify(fields), redirect: "manual" };
  }

  private async send(request: TransportRequest): Promise<TransportResponse> {
    try {
      return await (this.options.transport ?? fetchTransport)(request);
    } catch (error) {
      throw new MenshenError("network_error", `No answer came: ${messageOf(error)}`);
    }
  }

  private async loadDeviceId(): Promise<string> {
    const { storage } = this.options;
    const stored = await readItem(storage, DEVICE_ID_KEY);
    if (stored) return stored;
    const deviceId = newId();
    // If it cannot be saved, it still serves until the app closes.
    await writeItem(storage, DEVICE_ID_KEY, deviceId);
    return deviceId;
  }
}
