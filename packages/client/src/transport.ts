export interface TransportRequest {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: string;
  /** Set on calls to Menshen. Following a redirect would take a password or a refresh token along. */
  redirect?: "manual";
}

export interface TransportResponse {
  status: number;
  /** With lower-case names. */
  headers?: Record<string, string>;
  body: string;
}

/** Sends one request. It rejects only when no answer came, whatever the status. */
export type Transport = (request: TransportRequest) => Promise<TransportResponse>;

export function headerIn(headers: Record<string, string> | undefined, name: string): string | undefined {
  return Object.entries(headers ?? {}).find(([given]) => given.toLowerCase() === name.toLowerCase())?.[1];
}

/** `fetch` would join two spellings of a header into one value. */
export function withHeader(request: TransportRequest, name: string, value: string): TransportRequest {
  const headers = { ...request.headers };
  for (const given of Object.keys(headers)) if (given.toLowerCase() === name.toLowerCase()) delete headers[given];
  return { ...request, headers: { ...headers, [name]: value } };
}

/** Longer than the server waits for all of its SMS senders. */
const TIMEOUT_MS = 15_000;

export const fetchTransport: Transport = async ({ url, ...request }) => {
  // React Native has no AbortSignal.timeout.
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(url, { ...request, credentials: "omit", signal: controller.signal });
    const headers: Record<string, string> = {};
    response.headers.forEach((value, name) => {
      headers[name] = value;
    });
    return { status: response.status, headers, body: await response.text() };
  } finally {
    clearTimeout(timer);
  }
};
