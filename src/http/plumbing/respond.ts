import type { ServerResponse } from "node:http";

/** Answers without Express's ETag and negotiation work. Nothing is cacheable unless the caller says so. */
export function send(
  res: ServerResponse,
  status: number,
  contentType: string,
  body: string | Buffer,
  cacheControl = "no-store",
): void {
  res.writeHead(status, {
    "Content-Type": contentType,
    "Content-Length": Buffer.byteLength(body),
    "Cache-Control": cacheControl,
    "X-Content-Type-Options": "nosniff",
  });
  // Under load, working through a turn's requests and then writing their answers is much faster than taking turns.
  setImmediate(() => res.end(body));
}

export function sendJson(res: ServerResponse, status: number, body: object, cacheControl?: string): void {
  send(res, status, "application/json; charset=utf-8", JSON.stringify(body), cacheControl);
}

export function sendNoContent(res: ServerResponse): void {
  res.writeHead(204, { "Cache-Control": "no-store" }).end();
}

/** A cache must not give one origin's CORS headers, or their absence, to another. */
export function sendPublicJson(res: ServerResponse, body: object, maxAgeSeconds: number): void {
  res.setHeader("Vary", "Origin");
  sendJson(res, 200, body, `public, max-age=${maxAgeSeconds}`);
}

/** 303 after a POST, so that the browser never repeats a form with a password (RFC 9700 §4.12). */
export function redirect(res: ServerResponse, location: string): void {
  res.writeHead(res.req.method === "POST" ? 303 : 302, { Location: location, "Cache-Control": "no-store" }).end();
}
