import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import Provider from "oidc-provider";
import { mongoAdapter, redisAdapter } from "./oidc-adapters.js";

const { PORT, SECRET, CLIENT_SECRET, MONGODB_URL, REDIS_URL, FORMAT = "jwt" } = process.env;
const RESOURCE = "https://api.example.com";
const resourceServer = { scope: "all", audience: "api", accessTokenFormat: FORMAT, jwt: { sign: { alg: "ES256" } } };
const common = { client_secret: CLIENT_SECRET, id_token_signed_response_alg: "ES256" };

const provider = new Provider("https://auth.example.com", {
  adapter: MONGODB_URL ? await mongoAdapter(MONGODB_URL) : REDIS_URL && redisAdapter(REDIS_URL),
  clients: [
    { ...common, client_id: "service", grant_types: ["client_credentials"], response_types: [], redirect_uris: [] },
    {
      ...common,
      client_id: "app",
      grant_types: ["authorization_code", "refresh_token"],
      redirect_uris: ["https://app.example.com/cb"],
    },
  ],
  jwks: { keys: [generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ format: "jwk" })] },
  cookies: { keys: [SECRET] },
  routes: { token: "/oauth/token", introspection: "/oauth/introspect" },
  ttl: { AccessToken: 900, ClientCredentials: 900, RefreshToken: 2_592_000, Grant: 2_592_000 },
  rotateRefreshToken: true,
  // From memory, where Menshen reads the user from its store.
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  extraTokenClaims: () => ({ company: "acme" }),
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    resourceIndicators: {
      enabled: true,
      defaultResource: () => RESOURCE,
      useGrantedResource: () => true,
      getResourceServerInfo: () => resourceServer,
    },
  },
});

/** Gives what a finished login would have given. */
async function logIn() {
  const [client, accountId] = [await provider.Client.find("app"), randomUUID()];
  const grant = new provider.Grant({ accountId, clientId: "app" });
  grant.addResourceScope(RESOURCE, "all");
  const fields = { accountId, client, grantId: await grant.save(), gty: "authorization_code", scope: "all" };
  const accessToken = new provider.AccessToken({
    ...fields,
    resourceServer: new provider.ResourceServer(RESOURCE, resourceServer),
  });
  return {
    subject: accountId,
    access_token: await accessToken.save(),
    refresh_token: await new provider.RefreshToken({ ...fields, resource: RESOURCE }).save(),
  };
}

const handle = provider.callback();
process.on("SIGTERM", () => process.exit());
createServer((req, res) =>
  req.url === "/log-in" ? logIn().then((tokens) => res.end(JSON.stringify(tokens))) : handle(req, res),
).listen(PORT, "127.0.0.1");
