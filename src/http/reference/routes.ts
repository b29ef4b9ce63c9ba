import { stat } from "node:fs/promises";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import type { RequestHandler } from "express";
import { send } from "../plumbing/respond.js";

/** The page shares its origin with the login pages, so it may run and call nothing but this server. */
const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "connect-src 'self'",
  "style-src 'self'",
  // RapiDoc lays itself out with style attributes. Style elements stay forbidden.
  "style-src-attr 'unsafe-inline'",
  // An answer that is a picture is shown from a blob.
  "img-src 'self' data: blob:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

const PAGE_HEADERS = {
  "Content-Security-Policy": CONTENT_POLICY,
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Frame-Options": "DENY",
};

/** Streams from disk. A browser keeps the file and asks whether it changed, so an upgrade shows at once. */
function asset(locate: () => string): RequestHandler {
  return async (_req, res) => {
    const file = locate();
    const { size, mtimeMs } = await stat(file);
    const headers = { ETag: `W/"${size}-${mtimeMs}"`, "X-Content-Type-Options": "nosniff" };
    // The package may well be installed under a folder like `.pnpm`.
    res.sendFile(file, { headers, dotfiles: "allow" });
  };
}

const ownFile = (name: string): string => fileURLToPath(new URL(`assets/${name}`, import.meta.url));

/** The GET handlers of the API reference, by path. `documentJson` gives what /openapi.json answers. */
export function referenceRoutes(issuer: string, documentJson: () => Promise<string>): Record<string, RequestHandler> {
  let page: Promise<string> | undefined;
  return {
    "/docs": async (_req, res) => {
      page ??= import("./page.js").then(async ({ referencePage }) => referencePage(issuer, await documentJson()));
      send(res.set(PAGE_HEADERS), 200, "text/html; charset=utf-8", await page);
    },
    "/docs/rapidoc.js": asset(() => createRequire(import.meta.url).resolve("rapidoc")),
    "/docs/reference.js": asset(() => ownFile("reference.js")),
    "/docs/reference.css": asset(() => ownFile("reference.css")),
  };
}
