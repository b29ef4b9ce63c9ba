import { stat } from "node:fs/promises";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { anyone } from "../guards/guard.js";
import { content, writtenByHandler } from "../table/answers.js";
import { type Route, route } from "../table/route.js";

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
function asset(name: string, locate: () => string): Route {
  return route({
    methods: ["GET"],
    path: `/docs/${name}`,
    summary: "Get a file that the API reference uses",
    caller: anyone,
    answer: writtenByHandler({ 200: { description: "The file." }, 304: { description: "The file has not changed." } }),
    unlisted: true,
    async handle({ res }) {
      const file = locate();
      const { size, mtimeMs } = await stat(file);
      const headers = { ETag: `W/"${size}-${mtimeMs}"`, "X-Content-Type-Options": "nosniff" };
      // The package may well be installed under a folder like `.pnpm`.
      res.sendFile(file, { headers, dotfiles: "allow" });
    },
  });
}

const ownFile = (name: string): string => fileURLToPath(new URL(`assets/${name}`, import.meta.url));

/** The API reference. `documentJson` gives what /openapi.json answers. */
export function referenceRoutes(issuer: string, documentJson: () => Promise<string>): Route[] {
  let page: Promise<string> | undefined;
  return [
    route({
      methods: ["GET"],
      path: "/docs",
      summary: "Show the API reference",
      caller: anyone,
      answer: content("text/html; charset=utf-8", { description: "The page." }),
      unlisted: true,
      handle({ res }) {
        page ??= import("./page.js").then(async ({ referencePage }) => referencePage(issuer, await documentJson()));
        res.set(PAGE_HEADERS);
        return page;
      },
    }),
    asset("rapidoc.js", () => createRequire(import.meta.url).resolve("rapidoc")),
    asset("reference.js", () => ownFile("reference.js")),
    asset("reference.css", () => ownFile("reference.css")),
  ];
}
