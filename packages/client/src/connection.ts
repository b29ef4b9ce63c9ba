import { type Mark, MenshenError, messageOf, readAnswer } from "./errors.js";
import { readItem, writeItem } from "./storage.js";
import { fetchTransport, type TransportRequest, type TransportResponse } from "./transport.js";
import type { ClientOptions } from "./types.js";

const DEVICE_ID_KEY = "menshen.deviceId";
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** Mini programs and older React Native have no `btoa`. */
function base64(ascii: string): string {
  return ascii.replace(/.{1,3}/g, (group) => {
    const bits = [0, 1, 2].reduce((sum, at) => (sum << 8) | (group.charCodeAt(at) || 0), 0);
    return [18, 12, 6, 0].map((shift, at) => (at <= group.length ? BASE64[(bits >> shift) & 63] : "=")).join("");
  });
}

/** A label and no secret, so `Math.random` will do where there is no `crypto`. */
function newDeviceId(): string {
  const random =
    typeof crypto === "object" && crypto.getRandomValues ? crypto.getRandomValues(new Uint32Array(4)) : undefined;
  return [0, 1, 2, 3].map((at) => (random?.[at] ?? Math.floor(Math.random() * 2 ** 32)).toString(36)).join("");
}

/** Makes requests to Menshen as this app on this device. */
export class Connection {
  private knownDeviceId: Promise<string> | undefined;

  constructor(private readonly options: ClientOptions) {}

  deviceId(): Promise<string> {
    this.knownDeviceId ??= this.loadDeviceId().catch((error: unknown) => {
      this.knownDeviceId = undefined;
      throw error;
    });
    return this.knownDeviceId;
  }

  async asClient<Answer>(route: string, mark: Mark, fields?: object, deviceId?: string): Promise<Answer> {
    const { clientId, clientSecret } = this.options;
    const request = await this.requestTo(route, fields);
    if (deviceId) request.headers.deviceId = deviceId;
    request.headers.Authorization = `Basic ${base64(`${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`)}`;
    return readAnswer(await this.send(request), mark);
  }

  /** `route` is a method and a path. */
  async requestTo(route: string, fields?: object): Promise<TransportRequest> {
    const [method = "", path = ""] = route.split(" ");
    const { issuer, language } = this.options;
    const headers: Record<string, string> = { Accept: "application/json", deviceId: await this.deviceId() };
    if (language) headers["Accept-Language"] = typeof language === "string" ? language : language();
    if (fields) headers["Content-Type"] = "application/json";
    const url = issuer.trim().replace(/\/+$/, "") + path;
    return { method, url, headers, body: fields && JSON.stringify(fields), redirect: "manual" };
  }

  async send(request: TransportRequest): Promise<TransportResponse> {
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
    const deviceId = newDeviceId();
    // If it cannot be saved, it still serves until the app closes.
    await writeItem(storage, DEVICE_ID_KEY, deviceId);
    return deviceId;
  }
}
