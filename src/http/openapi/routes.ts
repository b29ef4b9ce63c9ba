import type { Router } from "express";
import { pageHeaders } from "../pages/pages.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { send } from "../plumbing/respond.js";

/** Each is made on its first request, to keep the start quick. */
export function openApiRoutes(router: Router, issuer: string, socialPath: string): void {
  let document: Promise<string> | undefined;
  let page: Promise<string> | undefined;
  router
    .route("/openapi.json")
    .get(async (_req, res) => {
      document ??= import("./document.js").then(({ openApiDocument }) =>
        JSON.stringify(openApiDocument(issuer, socialPath)),
      );
      send(res, 200, "application/json; charset=utf-8", await document);
    })
    .all(allowOnly("GET"));
  router
    .route("/docs")
    .get(pageHeaders(), async (_req, res) => {
      page ??= import("./docs-page.js").then(({ docsPage }) => docsPage(issuer, socialPath));
      send(res, 200, "text/html; charset=utf-8", await page);
    })
    .all(allowOnly("GET"));
}
