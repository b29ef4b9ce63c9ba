import type { RequestHandler, Router } from "express";
import { ApiError } from "../../base/errors.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import { StartupError } from "../../base/startup-error.js";
import type { GuardDependencies } from "../guards/guard.js";
import { Exchange } from "../plumbing/exchange.js";
import type { Method, Route } from "./route.js";

interface Dependencies extends GuardDependencies {
  limitAddress: AddressLimit;
}

/** The only way to a handler, so that none runs without its guard. */
function runner(route: Route, deps: Dependencies): RequestHandler {
  const { caller: guard, input: parameters, inputFirst, limit, answer, path } = route;
  return async (req, res) => {
    res.locals.route = path;
    const exchange = new Exchange(req, res);
    let input: unknown;
    if (parameters && inputFirst) input = await parameters.read(exchange);
    const caller = await guard.admit(exchange, deps);
    if (parameters && !inputFirst) input = await parameters.read(exchange);
    if (limit === "address") await deps.limitAddress(deps.addressOf(req));
    answer.send(res, await route.handle({ caller, input, req, res }));
  };
}

function allowOnly(methods: Method[]): RequestHandler {
  const allowed = methods.join(", ");
  return () => {
    throw new ApiError("method_not_allowed", `This route takes ${allowed}.`, { headers: { Allow: allowed } });
  };
}

/** Express would run the first and never the second. It ignores case and the names of parameters. */
function requireDistinct(routes: Route[]): void {
  const seen = new Set<string>();
  for (const { methods, path } of routes) {
    for (const method of methods) {
      const key = `${method} ${path.toLowerCase().replace(/:\w+/g, ":")}`;
      if (seen.has(key)) throw new StartupError(`Two routes are ${method} ${path}.`);
      seen.add(key);
    }
  }
}

function mountPath(router: Router, path: string, routes: Route[], deps: Dependencies): void {
  const mounted = router.route(routes.some((it) => it.takesSubpaths) ? new RegExp(`^${path}(?:/|$)`) : path);
  const refuse = allowOnly(routes.flatMap(({ methods }) => methods));
  // Express runs the GET for a HEAD that has no handler.
  if (routes.some((it) => it.hasEffects)) mounted.head(refuse);
  for (const route of routes) {
    const run = runner(route, deps);
    if (route.otherMethods === "handled") mounted.all(run);
    else for (const method of route.methods) mounted[method.toLowerCase() as Lowercase<Method>](run);
  }
  if (routes.every((it) => it.otherMethods === undefined)) mounted.all(refuse);
}

function mountDistinct(router: Router, routes: Route[], deps: Dependencies): void {
  requireDistinct(routes);
  const paths = [...new Set(routes.map(({ path }) => path))];
  // Fixed paths go first, so that no path with a parameter shadows one.
  for (const path of paths.toSorted((a, b) => Number(a.includes(":")) - Number(b.includes(":")))) {
    const here = routes.filter((route) => route.path === path);
    mountPath(router, path, here, deps);
  }
}

export function mountRoutes(router: Router, routes: Route[], deps: Dependencies): void {
  const [first, last] = [routes.filter((it) => !it.givesWay), routes.filter((it) => it.givesWay)];
  mountDistinct(router, first, deps);
  mountDistinct(router, last, deps);
}
