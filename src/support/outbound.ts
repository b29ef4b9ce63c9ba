const MAX_REPLY_BYTES = 256 * 1024;

/** Failures that come before a request's first byte is written. */
const NEVER_CONNECTED =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|UND_ERR_CONNECT_TIMEOUT)$|CERT|^UNABLE_TO_VERIFY/;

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

/** Calls an outside service. Redirects are not followed, and the reply is read as UTF-8 whatever it claims to be. */
export async function callOut(url: string | URL, init: RequestInit & { signal: AbortSignal }): Promise<Reply> {
  try {
    const response = await fetch(url, { ...init, redirect: "manual" });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > MAX_REPLY_BYTES) throw new OutboundError("the answer is larger than 256 KB", true);
      chunks.push(chunk);
    }
    return { status: response.status, text: new TextDecoder().decode(Buffer.concat(chunks)) };
  } catch (error) {
    throw OutboundError.from(error);
  }
}

export function withQuery(url: string, query: Record<string, string | undefined>): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined);
  if (pairs.length === 0) return url;
  const encoded = pairs.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
  return `${url}${url.includes("?") ? "&" : "?"}${encoded}`;
}
