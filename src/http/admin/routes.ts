import type { Router } from "express";
import type { AdminDependencies } from "../../core/admin/operation.js";
import { OPERATIONS, type OperationName, perform } from "../../core/admin/operations.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import { requireAdmin } from "../guards/admin.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { readChanges, readQuery } from "../plumbing/read-params.js";
import { sendJson, sendNoContent } from "../plumbing/respond.js";

export function adminRoutes(router: Router, bearerCheck: BearerCheck, deps: AdminDependencies): void {
  const operations = Object.entries(OPERATIONS);
  for (const path of new Set(operations.map(([, operation]) => operation.path))) {
    const route = router.route(path);
    const here = operations.filter(([, operation]) => operation.path === path);
    for (const [name, { method, creates }] of here) {
      route[method](async (req, res) => {
        const { id: actor } = await requireAdmin(bearerCheck, req.headers.authorization);
        const params = { ...readQuery(req), ...(await readChanges(req, res)), ...req.params };
        const body = await perform(deps, name as OperationName, params, { actor, requestId: res.locals.requestId });
        if (body) sendJson(res, creates ? 201 : 200, body);
        else sendNoContent(res);
      });
    }
    route.all(allowOnly(...here.map(([, { method }]) => method.toUpperCase())));
  }
}
