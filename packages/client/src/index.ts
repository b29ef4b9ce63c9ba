// The app's side. It needs only `fetch`, or a transport in its place, and imports nothing of the server.
import { MenshenClient } from "./client.js";
import type { ClientOptions } from "./types.js";

export { MenshenError } from "./errors.js";
export type * from "./key-types.js";
export { fetchTransport, type Transport, type TransportRequest, type TransportResponse } from "./transport.js";
export type * from "./types.js";
export type { MenshenClient };

export function createClient<Custom = Record<string, unknown>>(options: ClientOptions): MenshenClient<Custom> {
  return new MenshenClient(options);
}
