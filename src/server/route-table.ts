import { accessRoutes } from "../http/account/access.js";
import { credentialRoutes } from "../http/account/credentials.js";
import { deviceKeyRoutes } from "../http/account/device-keys.js";
import { profileRoutes } from "../http/account/profile.js";
import { adminRoutes } from "../http/admin/routes.js";
import { gatewayRoutes } from "../http/apis/gateway.js";
import { revocationRoutes } from "../http/apis/revocations.js";
import { attestationRoutes } from "../http/app/attestation.js";
import { codeRoutes } from "../http/app/codes.js";
import { loginRoutes } from "../http/app/logins.js";
import { discoveryRoutes } from "../http/oauth/discovery.js";
import { inspectionRoutes } from "../http/oauth/inspection.js";
import { keyRoutes } from "../http/oauth/keys.js";
import { tokenRoutes } from "../http/oauth/token.js";
import { userinfoRoutes } from "../http/oauth/userinfo.js";
import { openApiRoutes } from "../http/openapi/routes.js";
import { healthRoutes } from "../http/operations/health.js";
import { metricsRoutes } from "../http/operations/metrics.js";
import { pageRoutes } from "../http/pages/routes.js";
import type { Route, RouteGroup } from "../http/table/route.js";
import { adminDependencies } from "./wiring/admin.js";
import type { Foundation } from "./wiring/foundation.js";
import { hostedPages } from "./wiring/pages.js";
import type { Services } from "./wiring/services.js";

/** Every route. Express tries them one after another, so the busiest come first. */
export function routeTable(foundation: Foundation, services: Services): Route[] {
  const { config, issuer, stores } = foundation;
  const groups: RouteGroup[] = [
    { tag: "OAuth and OpenID Connect", routes: tokenRoutes(services) },
    { tag: "OAuth and OpenID Connect", routes: inspectionRoutes(services) },
    { tag: "Account", routes: profileRoutes(services) },
    { tag: "OAuth and OpenID Connect", routes: userinfoRoutes() },
    { tag: "Codes and logins", routes: codeRoutes(config.codes.sms, services) },
    { tag: "Codes and logins", routes: loginRoutes(config.social.path, services) },
    { tag: "Codes and logins", routes: attestationRoutes(services) },
    { tag: "Backend APIs", routes: gatewayRoutes(services) },
    { tag: "Backend APIs", routes: revocationRoutes(services) },
    { tag: "Account", routes: accessRoutes(services) },
    { tag: "Account", routes: credentialRoutes(services) },
    { tag: "Account", routes: deviceKeyRoutes(services) },
    { tag: "OAuth and OpenID Connect", routes: keyRoutes(services) },
    { tag: "OAuth and OpenID Connect", routes: discoveryRoutes(issuer, config.pages) },
    { tag: "OAuth and OpenID Connect", routes: pageRoutes(hostedPages(foundation, services)) },
    { tag: "Admin", routes: adminRoutes(adminDependencies(foundation, services)) },
    { tag: "Health", routes: metricsRoutes(config.metrics, services) },
    { tag: "Health", routes: healthRoutes(stores) },
  ];
  return [...groups.flatMap(({ routes }) => routes), ...openApiRoutes(issuer, groups)];
}
