import type { Clock } from "../../base/clock.js";
import type { Metrics } from "../../core/events/metrics.js";
import { type AccountChangeServices, accountChangeServices } from "./account-changes.js";
import { type DeviceKeyServices, deviceKeyServices } from "./device-keys.js";
import { buildFeatures, type Features } from "./features.js";
import type { Foundation } from "./foundation.js";
import { type GuardServices, guardServices } from "./guards.js";
import { joined } from "./joined.js";
import { type LoginServices, loginServices } from "./logins.js";
import { numberServices } from "./numbers.js";
import { type OAuthServices, oauthServices } from "./oauth.js";

export interface Services
  extends Features,
    DeviceKeyServices,
    LoginServices,
    OAuthServices,
    AccountChangeServices,
    GuardServices {
  metrics: Metrics;
  clock: Clock;
}

/** Builds each service once, from the lowest floor up. Each is handed just the things that it names. */
export async function buildServices(base: Foundation): Promise<Services> {
  const features = await buildFeatures(base);
  const numbers = numberServices(base, features);
  const deviceKeys = deviceKeyServices(base, features);
  const logins = loginServices(base, features, numbers, deviceKeys);
  return joined(
    { metrics: base.metrics, clock: base.clock },
    features,
    deviceKeys,
    logins,
    oauthServices(base, features, logins),
    accountChangeServices(base, features, numbers),
    guardServices(base, features, logins),
  );
}
