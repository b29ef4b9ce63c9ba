import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";

const MAX_REPLY_BYTES = 256 * 1024;
const utf8 = new TextDecoder();

/** Failures that come before a request's first byte is written. */
const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH)$|CERT|^UNABLE_TO_VERIFY/;

export interface Call {
  method?: string;
  /** With lower-case names. */
  headers?: Record<string, string>;
  body?: string | URLSearchParams;
  signal: AbortSignal;
}

export interface Reply {
  status: number;
  text: string;
}

/** A call to an outside service that brought no usable reply. Its message never holds the URL, which may hold a secret. */
export class OutboundError extends Error {
  constructor(
    message: string,
    /** Whether the service may have received the request and acted on it. */
    readonly mayHaveArrived: boolean,
  ) {
    super(message);
  }

  static from(error: unknown): OutboundError {
    if (error instanceof OutboundError) return error;
    const { name, code, cause } = Object(error) as { name?: string; code?: unknown; cause?: { code?: unknown } };
    if (name === "TimeoutError" || name === "AbortError") return new OutboundError("no answer in time", true);
    const reason = String(cause?.code ?? code ?? name);
    return new OutboundError(`the connection failed (${reason})`, !NEVER_CONNECTED.test(reason));
  }
}

/** Not `fetch`, which takes several times the processor time for each call. */
function start(url: URL, { method, headers, body, signal }: Call): Promise<IncomingMessage> {
  const type = body instanceof URLSearchParams && { "content-type": "application/x-www-form-urlencoded" };
  // As an option, a bad header is refused before a socket opens whose errors nobody would hear.
  const options = { method, signal, headers: { "user-agent": "menshen", ...type, ...headers } };
  const request = (url.protocol === "https:" ? httpsRequest : httpRequest)(url, options);
  return new Promise((resolve, reject) => request.on("response", resolve).on("error", reject).end(body?.toString()));
}

function readText(response: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    response.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_REPLY_BYTES) chunks.push(chunk);
      else response.destroy(new OutboundError("the answer is larger than 256 KB", true));
    });
    response.on("error", reject).on("end", () => resolve(utf8.decode(Buffer.concat(chunks))));
  });
}

/** Calls an outside service. Redirects are not followed, and the reply is read as UTF-8 whatever it claims to be. */
export async function callOut(url: string | URL, call: Call): Promise<Reply> {
  try {
    const response = await start(new URL(url), call);
    return { status: response.statusCode ?? 0, text: await readText(response) };
  } catch (error) {
    throw call.signal.aborted ? new OutboundError("no answer in time", true) : OutboundError.from(error);
  }
}

export function withQuery(url: string, query: Record<string, string | undefined>): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined);
  if (pairs.length === 0) return url;
  const encoded = pairs.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
  return `${url}${url.includes("?") ? "&" : "?"}${encoded}`;
}
