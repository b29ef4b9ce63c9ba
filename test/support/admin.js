import { clientSecret, ok } from "./device.js";

export const ADMIN = {
  id: "ops",
  secret: clientSecret("ops"),
  grants: ["client_credentials"],
  scopes: ["admin", "read"],
};

/** Calls the admin API with a fresh token. `route` is a method and a path. */
export async function asAdmin(server, route, body) {
  const device = server.device({ client: ADMIN.id });
  const tokens = await ok(device.post("/oauth/token", { grant_type: "client_credentials" }));
  return device.bearer(...route.split(" "), tokens).send(body);
}
