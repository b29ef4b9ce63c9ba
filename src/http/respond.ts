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
  res.end(body);
}

export function sendJson(res: ServerResponse, status: number, body: object, cacheControl?: string): void {
  send(res, status, "application/json; charset=utf-8", JSON.stringify(body), cacheControl);
}

export function sendNoContent(res: ServerResponse): void {
  res.writeHead(204, { "Cache-Control": "no-store" }).end();
}
