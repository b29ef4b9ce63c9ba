// Redirects that pass a proxy, however long the client's `state` is.
import type { ServerResponse } from "node:http";
import { withQuery } from "../../base/outbound/outbound.js";
import { redirect } from "../plumbing/respond.js";
import type { Renderer } from "./renderer.js";
import type { Visit } from "./visit.js";

/** nginx takes 4,096 bytes of response headers. The status line and the headers that are added last need the rest. */
const HEADER_ROOM = 3850;
/** From this length on, an address is worth saving room for. */
const LONG = 2000;

/** They guard a page, and a redirect has none. */
const PAGE_HEADERS = [
  "content-security-policy",
  "cross-origin-resource-policy",
  "origin-agent-cluster",
  "x-content-type-options",
  "x-dns-prefetch-control",
  "x-download-options",
  "x-frame-options",
  "x-permitted-cross-domain-policies",
  "x-xss-protection",
];

/** The client's address with our answer. A long one leaves `,`, `/` and `:` as they are, which RFC 3986 §3.4 allows. */
export function withAnswer(
  uri: string,
  mode: "query" | "fragment",
  fields: Record<string, string | undefined>,
): string {
  const encoded = withQuery("", fields).slice(1);
  if (encoded === "") return uri;
  const answer = encoded.length > LONG ? encoded.replace(/%(2C|2F|3A)/g, decodeURIComponent) : encoded;
  if (mode === "fragment") return `${uri}#${answer}`;
  return `${uri}${uri.includes("?") ? "&" : "?"}${answer}`;
}

function sizeOfRedirect(res: ServerResponse, url: string): number {
  const kept = Object.entries(res.getHeaders()).filter(([name]) => !PAGE_HEADERS.includes(name));
  const lines = kept.flatMap(([name, value]) => [value].flat().map((each) => `${name}: ${each}\r\n`));
  return lines.join("").length + url.length;
}

function allowFraming(res: ServerResponse): void {
  const policy = String(res.getHeader("content-security-policy"));
  res.setHeader("Content-Security-Policy", policy.replace(";frame-ancestors 'none'", ""));
  res.removeHeader("x-frame-options");
}

/** Sends the browser to `url`. An address that is too long for a header goes in a page that moves on by itself. */
export async function goTo(visit: Visit, url: string, renderer: Renderer): Promise<void> {
  const { res } = visit;
  if (sizeOfRedirect(res, url) <= HEADER_ROOM) {
    if (url.length > LONG) for (const name of PAGE_HEADERS) res.removeHeader(name);
    return redirect(res, url);
  }
  // A silent renewal runs in a frame. It would have followed the redirect, and the page does no more.
  if (visit.pending?.request.prompt.includes("none")) allowFraming(res);
  await renderer.show(visit, "onward", { onwardTo: url });
}
