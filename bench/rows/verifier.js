import { createLocalJWKSet, jwtVerify } from "jose";
import { createVerifier } from "../../dist/resource/index.js";
import { eventually } from "../../scripts/lib/processes.js";
import { alternate, comparison, quantile, show } from "../lib/figures.js";
import { clientCredentials, loggedInUsers, startInbox } from "../lib/flows.js";
import { load, post, times } from "../lib/load.js";
import { CLIENT_SECRET, later, menshenFolder, startMenshen, startStores } from "../lib/servers.js";
import { SETTINGS } from "../lib/settings.js";

const EXPECTED = { issuer: "https://auth.example.com", audience: "api" };

async function following(baseUrl) {
  const verifier = createVerifier({ ...EXPECTED, baseUrl, clientId: "service", clientSecret: CLIENT_SECRET });
  later(() => verifier.close());
  await eventually(() => verifier.isFollowing, "the verifier");
  return verifier;
}

const logOut = (url, { access_token }) => post(`${url}/user/logout`, {}, { authorization: `Bearer ${access_token}` });

export async function verifier() {
  const inbox = await startInbox();
  const { url } = await startMenshen(menshenFolder({ webhook: inbox.url }));
  const ended = await loggedInUsers(url, inbox, SETTINGS.samples);
  await times(ended.length, (index) => logOut(url, ended[index]));
  const { verify } = await following(url);
  const keys = createLocalJWKSet(await (await fetch(`${url}/.well-known/jwks.json`)).json());

  const onFreshTokens = (check) => async (seconds) => {
    const tokens = [];
    await load(url, [{ ...clientCredentials, check: ({ access_token }) => tokens.push(access_token) }], {
      seconds: seconds / 2,
    });
    const startedAt = performance.now();
    for (const token of tokens) if ((await check(token)).company !== "acme") throw new Error("A token lost its claim.");
    return (tokens.length * 1000) / (performance.now() - startedAt);
  };
  const [ours, alone] = await alternate([
    onFreshTokens(verify),
    onFreshTokens(async (token) => (await jwtVerify(token, keys, { ...EXPECTED, algorithms: ["ES256"] })).payload),
  ]);
  return [comparison("`menshen/resource` with revocation on, new tokens", ours, "`jose` alone", alone)];
}

export async function revocation() {
  const rows = [];
  for (const [name, stores] of [
    ["SQLite", {}],
    ["MongoDB and Redis", await startStores()],
  ]) {
    const inbox = await startInbox();
    const folder = menshenFolder({ webhook: inbox.url });
    const [first, second] = [await startMenshen(folder, stores), await startMenshen(folder, stores)];
    const { verify } = await following(second.url);
    const delays = [];
    for (const tokens of await loggedInUsers(first.url, inbox, SETTINGS.samples)) {
      await verify(tokens.access_token);
      await logOut(first.url, tokens);
      const answeredAt = performance.now();
      while (
        await verify(tokens.access_token).catch((error) => (error.status === 401 ? false : Promise.reject(error)))
      ) {
        if (performance.now() - answeredAt > 10_000) throw new Error("An ended token is still accepted.");
      }
      delays.push(performance.now() - answeredAt);
    }
    const p99 = quantile(delays, 0.99);
    const work = `From a logout's answer to the refusal by a verifier that follows another node, on ${name}`;
    rows.push({
      work,
      ours: `median ${show(quantile(delays, 0.5))} ms`,
      result: `p99 ${show(p99)} ms`,
    });
  }
  return rows;
}
