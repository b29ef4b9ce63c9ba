import { type ClientRequest, request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import type { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { unzipSync } from "node:zlib";

const MAX_REPLY_BYTES = 256 * 1024;
const utf8 = new TextDecoder();

/** For each of a host's addresses but the last. Node's 250 ms are too few across an ocean, or for one lost packet. */
export const ADDRESS_ATTEMPT_MS = 1500;

/** Failures that come before a request's first byte is written. */
const NEVER_CONNECTED =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|ERR_SSL_WRONG_VERSION_NUMBER)$|CERT|^UNABLE_TO_VERIFY|HANDSHAKE/;

interface Failure {
  name?: string;
  message?: string;
  code?: unknown;
  syscall?: string;
  cause?: unknown;
  /** One for each address that was tried. */
  errors?: unknown;
}

function reasonOf(error: unknown): string {
  const { name, code, cause }: Failure = Object(error);
  return String(Object(cause).code ?? code ?? name);
}

function neverConnected(error: unknown): boolean {
  const { message, code, syscall, errors }: Failure = Object(error);
  if (Array.isArray(errors)) return errors.length > 0 && errors.every(neverConnected);
  if (syscall === "connect" || syscall === "getaddrinfo") return true;
  // Node reports a handshake that was cut off as any other reset, but for these words.
  return NEVER_CONNECTED.test(String(code)) || String(message).includes("before secure TLS connection");
}

export interface Call {
  method?: string;
  /** With lower-case names. */
  headers?: Record<string, string>;
  body?: string | URLSearchParams;
  signal: AbortSignal;
  /** By default 256 KB. */
  maxReplyBytes?: number;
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

  /** For an SDK's error, which alone must tell how far the request got. */
  static from(error: unknown): OutboundError {
    if (error instanceof OutboundError) return error;
    const { name, cause }: Failure = Object(error);
    if (name === "TimeoutError" || name === "AbortError") return new OutboundError("no answer in time", true);
    return new OutboundError(`the connection failed (${reasonOf(error)})`, ![error, cause].some(neverConnected));
  }
}

/** One try of a call, on one connection. Not `fetch`, which takes several times the processor time for each call. */
class Attempt {
  /** Whether any of the request can have left this machine. */
  hasSent = false;
  private readonly request: ClientRequest;
  private readonly isSecure: boolean;

  constructor(
    url: URL,
    private readonly call: Call,
  ) {
    const { method, signal, body } = call;
    const type = body instanceof URLSearchParams && { "content-type": "application/x-www-form-urlencoded" };
    // As an option, a bad header is refused before a socket opens whose errors nobody would hear.
    const headers = { "user-agent": "menshen", ...type, ...call.headers };
    const options = { method, signal, headers, autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS };
    this.isSecure = url.protocol === "https:";
    this.request = (this.isSecure ? httpsRequest : httpRequest)(url, options);
  }

  /** A kept connection may have been closed by the service. A POST that has left may also have been acted on. */
  get isSafeToRepeat(): boolean {
    const { reusedSocket, method } = this.request;
    return reusedSocket && !this.call.signal.aborted && (!this.hasSent || method === "GET");
  }

  response(): Promise<IncomingMessage> {
    const { request } = this;
    return new Promise((resolve, reject) => {
      request.on("response", resolve).on("error", reject);
      request.once("socket", (socket) => {
        if (request.reusedSocket) this.sendIfStillOpen(socket).catch(reject);
        else this.send(socket);
      });
    });
  }

  /** Between two turns of the event loop lies one poll, which reads a close that is already on this machine. */
  private async sendIfStillOpen(socket: Socket): Promise<void> {
    await nextTurn();
    await nextTurn();
    if (socket.writable) this.send(socket);
  }

  /** A new connection holds the request back until it is made. */
  private send(socket: Socket): void {
    this.hasSent = !socket.connecting;
    if (socket.connecting) socket.once(this.isSecure ? "secureConnect" : "connect", () => (this.hasSent = true));
    this.request.end(this.call.body?.toString());
  }
}

function failure(error: unknown, { signal }: Call, mayHaveArrived: boolean): OutboundError {
  if (error instanceof OutboundError) return error;
  const message = signal.aborted ? "no answer in time" : `the connection failed (${reasonOf(error)})`;
  return new OutboundError(message, mayHaveArrived);
}

/** Each failure uses up a kept connection, and a new one gets no second try, so this ends. */
async function start(url: string | URL, call: Call): Promise<IncomingMessage> {
  let mayHaveArrived = false;
  for (;;) {
    let attempt: Attempt | undefined;
    try {
      attempt = new Attempt(new URL(url), call);
      return await attempt.response();
    } catch (error) {
      mayHaveArrived ||= attempt?.hasSent ?? false;
      if (!attempt?.isSafeToRepeat) throw failure(error, call, mayHaveArrived);
    }
  }
}

function tooLarge(maxBytes: number): OutboundError {
  return new OutboundError(`the answer is larger than ${maxBytes / 1024} KB`, true);
}

function readBody(response: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    response.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else response.destroy(tooLarge(maxBytes));
    });
    response.on("error", reject).on("end", () => resolve(Buffer.concat(chunks)));
  });
}

/** Some gateways compress an answer without being asked to. */
function uncompressed(body: Buffer, { headers }: IncomingMessage, maxBytes: number): Buffer {
  if (body.length === 0 || !/^(gzip|deflate)$/i.test(headers["content-encoding"] ?? "")) return body;
  try {
    return unzipSync(body, { maxOutputLength: maxBytes });
  } catch (error) {
    throw reasonOf(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge(maxBytes) : error;
  }
}

/** Calls an outside service. Redirects are not followed, and the reply is read as UTF-8 whatever it claims to be. */
export async function callOut(url: string | URL, call: Call): Promise<Reply> {
  const response = await start(url, call);
  const { maxReplyBytes = MAX_REPLY_BYTES } = call;
  try {
    const body = uncompressed(await readBody(response, maxReplyBytes), response, maxReplyBytes);
    return { status: response.statusCode ?? 0, text: utf8.decode(body) };
  } catch (error) {
    throw failure(error, call, true);
  }
}

export function withQuery(url: string, query: Record<string, string | undefined>): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined);
  if (pairs.length === 0) return url;
  const encoded = pairs.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
  return `${url}${url.includes("?") ? "&" : "?"}${encoded}`;
}
