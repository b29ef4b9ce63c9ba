import { fileURLToPath } from "node:url";
import { Eta } from "eta";

const METHODS = ["get", "post", "put", "patch", "delete", "head", "options", "trace"] as const;

interface Operation {
  tags?: string[];
  summary?: string;
}

/** The little of an OpenAPI document that the server reads. The browser reads the rest. */
interface Document {
  paths?: Record<string, Partial<Record<(typeof METHODS)[number], Operation>>>;
}

interface ListedRoute {
  method: string;
  path: string;
  summary: string;
}

function routesByTag({ paths = {} }: Document): Map<string, ListedRoute[]> {
  const groups = new Map<string, ListedRoute[]>();
  for (const [path, operations] of Object.entries(paths)) {
    for (const method of METHODS) {
      const operation = operations[method];
      if (!operation) continue;
      const tag = operation.tags?.[0] ?? "Other";
      groups.set(tag, [...(groups.get(tag) ?? []), { method, path, summary: operation.summary ?? "" }]);
    }
  }
  return groups;
}

/** A plain list of the routes, which the page's script replaces with the full reference. */
export function referencePage(issuer: string, documentJson: string): string {
  return new Eta({ views: fileURLToPath(new URL(".", import.meta.url)) }).render("page", {
    issuer,
    base: new URL(issuer).pathname.replace(/\/$/, ""),
    groups: routesByTag(JSON.parse(documentJson)),
  });
}
