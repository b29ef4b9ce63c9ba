import { anyone } from "../guards/guard.js";
import { referenceRoutes } from "../reference/routes.js";
import { content } from "../table/answers.js";
import { type Route, type RouteGroup, route } from "../table/route.js";

/** The description of `groups`, and the page that shows it. Each is made on its first request, to keep the start quick. */
export function openApiRoutes(issuer: string, groups: RouteGroup[]): Route[] {
  let document: Promise<string> | undefined;
  const documentJson = (): Promise<string> => {
    document ??= import("./document.js").then(({ openApiDocument }) => JSON.stringify(openApiDocument(issuer, groups)));
    return document;
  };
  return [
    route({
      methods: ["GET"],
      path: "/openapi.json",
      summary: "Get the OpenAPI document",
      caller: anyone,
      answer: content("application/json; charset=utf-8", { description: "The document." }),
      unlisted: true,
      handle: documentJson,
    }),
    ...referenceRoutes(issuer, documentJson),
  ];
}
