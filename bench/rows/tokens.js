import { alternate, comparison } from "../lib/figures.js";
import { clientCredentials, loggedInUsers, refresh, startInbox, subjectOf } from "../lib/flows.js";
import { FORM, inTurn, load, post, times } from "../lib/load.js";
import { basic, menshenFolder, startMenshen, startPeer, startStores } from "../lib/servers.js";
import { SETTINGS } from "../lib/settings.js";

export async function credentials() {
  const servers = [await startMenshen(menshenFolder()), await startPeer("oidc-provider"), await startPeer("bare")];
  const [ours, peer, bare] = await alternate(
    servers.map(
      ({ url }) =>
        (seconds) =>
          load(url, [clientCredentials], { seconds }),
    ),
  );
  return [
    comparison("Client-credentials ES256 JWT", ours, "oidc-provider", peer),
    comparison("The same", ours, "`node:http` and one signature", bare),
  ];
}

const withSubject = ({ access_token, refresh_token }) => ({
  access_token,
  refresh_token,
  subject: subjectOf(refresh_token),
});

async function withUsers(client, peerEnv) {
  const [stores, inbox] = [await startStores(), await startInbox()];
  const [menshen, peer] = [
    await startMenshen(menshenFolder({ webhook: inbox.url }), stores),
    await startPeer("oidc-provider", peerEnv(stores)),
  ];
  return [
    { url: menshen.url, tokens: (await loggedInUsers(menshen.url, inbox, SETTINGS.users, client)).map(withSubject) },
    { url: peer.url, tokens: await times(SETTINGS.users, () => post(`${peer.url}/log-in`, {})) },
  ];
}

export async function rotation() {
  const sides = await withUsers("app", ({ MONGODB_URL }) => ({ MONGODB_URL }));
  const [ours, peer] = await alternate(
    sides.map(({ url, tokens }) => {
      const step = refresh(tokens.map(({ refresh_token }) => refresh_token));
      return (seconds) => load(url, [step], { seconds });
    }),
  );
  return [comparison("Refresh with rotation, on MongoDB and Redis", ours, "oidc-provider on MongoDB", peer)];
}

export async function introspection() {
  const sides = await withUsers("opaque", ({ REDIS_URL }) => ({ REDIS_URL, FORMAT: "opaque" }));
  const [ours, peer] = await alternate(
    sides.map(({ url, tokens }) => {
      const next = inTurn(tokens);
      const step = {
        method: "POST",
        path: "/oauth/introspect",
        headers: { ...FORM, authorization: basic("service") },
        make: (context) => ({ body: `token=${Object.assign(context, next()).access_token}` }),
        check: (answer, { subject }) => answer.active && answer.company === "acme" && answer.sub === subject,
      };
      return (seconds) => load(url, [step], { seconds });
    }),
  );
  return [
    comparison("Introspection of a user's opaque token, on MongoDB and Redis", ours, "oidc-provider on Redis", peer),
  ];
}
