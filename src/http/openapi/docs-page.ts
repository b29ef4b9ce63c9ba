import { fileURLToPath } from "node:url";
import { Eta } from "eta";
import type { z } from "zod";
import { ERROR_CODES } from "../../base/error-codes.js";
import { parametersOf } from "./document.js";
import { endpointsByTag } from "./endpoints.js";

const AUTH = {
  client: "HTTP Basic client credentials",
  user: "A user's Bearer token",
  admin: "A Bearer token with the scope admin",
};

function describe(schema: z.core.JSONSchema._JSONSchema): string {
  if (typeof schema === "boolean") return "any";
  const { anyOf, enum: values, type, items, maxLength, default: fallback } = schema;
  const list = items && !Array.isArray(items) ? `list of ${describe(items)}` : undefined;
  const kind = anyOf
    ? [...new Set(anyOf.map(describe))].join(" or ")
    : (values?.join(" | ") ?? list ?? [type ?? "any"].flat().join(" or "));
  return [kind, maxLength && `up to ${maxLength}`, fallback !== undefined && `default ${JSON.stringify(fallback)}`]
    .filter(Boolean)
    .join(", ");
}

/** The same description as a page, with no script and nothing from another host. */
export function docsPage(issuer: string, socialPath: string): string {
  const sections = Object.entries(endpointsByTag(socialPath)).map(([title, endpoints]) => ({
    title,
    endpoints: endpoints.map((endpoint) => ({
      ...endpoint,
      auth: endpoint.auth && AUTH[endpoint.auth],
      parameters: parametersOf(endpoint, endpoint.methods.at(-1) ?? "get").map((it) => ({
        ...it,
        kind: describe(it.schema),
      })),
    })),
  }));
  const errors = Object.entries(ERROR_CODES).map(([code, [status, content]]) => ({
    code,
    status,
    content: content.en,
  }));
  const base = new URL(issuer).pathname.replace(/\/$/, "");
  return new Eta({ views: fileURLToPath(new URL(".", import.meta.url)) }).render("docs", {
    issuer,
    base,
    sections,
    errors,
  });
}
