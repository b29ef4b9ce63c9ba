import { packageVersion } from "../../base/version.js";
import type { Credential } from "../guards/guard.js";
import { type Method, type Route, type RouteGroup, TAGS } from "../table/route.js";
import { requestOf } from "./requests.js";
import { responsesOf } from "./responses.js";
import { Schemas } from "./schemas.js";

const bearer = (description: string): object => ({ type: "http", scheme: "bearer", description });

const SECURITY_SCHEMES: Record<Exclude<Credential, "none">, object> = {
  client: { type: "http", scheme: "basic", description: "The client's id and secret." },
  user: bearer("A user's access token."),
  clientToken: bearer("A client's own access token, from the client-credentials grant."),
  admin: bearer("A client-credentials token with the scope admin."),
  metricsToken: bearer("The setting metrics.token."),
};

function operationOf(route: Route, method: Method, tag: string, schemas: Schemas): object {
  const { path, summary, description, caller } = route;
  const name = path.replace(/[^a-zA-Z]+(.)/g, (_separator, letter: string) => letter.toUpperCase());
  return {
    operationId: method.toLowerCase() + name,
    tags: [tag],
    summary,
    description: [description, `Who may call: ${caller.who}.`].filter(Boolean).join("\n\n"),
    security: caller.accepts.map((credential) => (credential === "none" ? {} : { [credential]: [] })),
    ...requestOf(route, method, schemas),
    responses: responsesOf(route, schemas),
  };
}

export function openApiDocument(issuer: string, groups: RouteGroup[]): object {
  const schemas = new Schemas();
  const paths: Record<string, Record<string, object>> = {};
  for (const tag of Object.keys(TAGS)) {
    const routes = groups.filter((group) => group.tag === tag).flatMap((group) => group.routes);
    for (const route of routes.filter(({ unlisted }) => !unlisted)) {
      const path = route.path.replace(/:(\w+)/g, "{$1}");
      const operations = route.methods.map((method) => [
        method.toLowerCase(),
        operationOf(route, method, tag, schemas),
      ]);
      paths[path] = { ...paths[path], ...Object.fromEntries(operations) };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Menshen", version: packageVersion() },
    servers: [{ url: issuer }],
    tags: Object.entries(TAGS).map(([name, description]) => ({ name, description })),
    paths,
    components: { securitySchemes: SECURITY_SCHEMES, schemas: schemas.components },
  };
}
