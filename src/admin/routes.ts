import type { Router } from "express";
import { allowOnly } from "../http/error-handler.js";
import { readChanges, readQuery } from "../http/read-params.js";
import { sendJson, sendNoContent } from "../http/respond.js";
import { requireAdmin } from "./guard.js";
import type { AdminDependencies } from "./operation.js";
import { OPERATIONS, type OperationName, perform } from "./operations.js";

export function adminRoutes(router: Router, deps: AdminDependencies): void {
  const operations = Object.entries(OPERATIONS);
  for (const path of new Set(operations.map(([, operation]) => operation.path))) {
    const route = router.route(path);
    const here = operations.filter(([, operation]) => operation.path === path);
    for (const [name, { method, creates }] of here) {
      route[method](async (req, res) => {
        const { id: actor } = await requireAdmin(deps.bearerCheck, req.headers.authorization);
        const params = { ...readQuery(req), ...(await readChanges(req, res)), ...req.params };
        const body = await perform(deps, name as OperationName, params, { actor, requestId: res.locals.requestId });
        if (body) sendJson(res, creates ? 201 : 200, body);
        else sendNoContent(res);
      });
    }
    route.all(allowOnly(...here.map(([, { method }]) => method.toUpperCase())));
  }
}
