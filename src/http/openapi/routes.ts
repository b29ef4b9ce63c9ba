import type { Router } from "express";
import { allowOnly } from "../plumbing/error-handler.js";
import { send } from "../plumbing/respond.js";
import { referenceRoutes } from "../reference/routes.js";

/** Each is made on its first request, to keep the start quick. */
export function openApiRoutes(router: Router, issuer: string, socialPath: string): void {
  let document: Promise<string> | undefined;
  const documentJson = (): Promise<string> => {
    document ??= import("./document.js").then(({ openApiDocument }) =>
      JSON.stringify(openApiDocument(issuer, socialPath)),
    );
    return document;
  };
  router
    .route("/openapi.json")
    .get(async (_req, res) => send(res, 200, "application/json; charset=utf-8", await documentJson()))
    .all(allowOnly("GET"));
  for (const [path, handler] of Object.entries(referenceRoutes(issuer, documentJson))) {
    router.route(path).get(handler).all(allowOnly("GET"));
  }
}
