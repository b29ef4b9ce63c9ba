// What `client.request` does to a call of the app's own API, apart from the token.
import { MenshenError } from "./errors.js";
import { headerIn, type TransportRequest, type TransportResponse } from "./transport.js";
import type { ApiRequest, ApiResponse } from "./types.js";

/** Where `FormData`, `Blob` and streams are polyfills, as in React Native, only their methods tell them from data. */
const BODY_METHODS = ["append", "slice", "pipe", "getReader", Object(Symbol).asyncIterator];

const FORM_TYPE = /^\s*(application\/x-www-form-urlencoded|multipart\/)/i;

/** An array, or an object that has no better form of its own than "[object Object]". */
function isData(body: unknown): boolean {
  if (Array.isArray(body)) return true;
  if (Object.prototype.toString.call(body) !== "[object Object]") return false;
  const members = Object(body);
  if (BODY_METHODS.some((name) => typeof members[name] === "function")) return false;
  return typeof members.toString !== "function" || members.toString() === "[object Object]";
}

/** Turns data into JSON. Any other body is the transport's to encode. */
export function toTransportRequest(request: ApiRequest): TransportRequest {
  const { method = "GET", headers = {}, body } = request;
  const asGiven = { ...request, method, headers } as TransportRequest;
  const contentType = headerIn(headers, "Content-Type");
  // In these two cases, `wx.request` makes a query or a form of an object.
  const wantsFields = /^(GET|HEAD)$/i.test(method) || FORM_TYPE.test(contentType ?? "");
  if (wantsFields || !isData(body)) return asGiven;
  const typedHeaders = contentType === undefined ? { ...headers, "Content-Type": "application/json" } : headers;
  return { ...asGiven, headers: typedHeaders, body: JSON.stringify(body) };
}

/** Never quotes the body, which may be long or private. */
function describe({ headers, body }: TransportResponse): string {
  if (!body) return "empty";
  if (/^\s*</.test(body)) return "a web page, as from a Wi-Fi portal or a proxy";
  const type = headerIn(headers, "Content-Type") ?? "other text";
  return /json/i.test(type) ? "broken JSON" : type;
}

function jsonIn(response: TransportResponse): unknown {
  const { status, body } = response;
  if (status === 204) return undefined;
  try {
    return JSON.parse(body);
  } catch {
    const description = `The HTTP ${status} answer is not JSON. It is ${describe(response)}.`;
    throw new MenshenError("unexpected_answer", description, status);
  }
}

/** `json` is not enumerable, so that the answer can still be compared, logged and cloned as plain data. */
export function toApiResponse(response: TransportResponse): ApiResponse {
  const answer = Object.isExtensible(response) ? response : { ...response };
  const json = { value: () => jsonIn(answer), configurable: true, writable: true };
  return Object.defineProperty(answer, "json", json) as ApiResponse;
}
