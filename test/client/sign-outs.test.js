import { jest } from "@jest/globals";
import express from "express";
import { createClient, fetchTransport } from "menshen/client";
import { embedded } from "../support/deployments.js";
import { clientSecret, newName, ok, PASSWORD } from "../support/device.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const server = useServer(embedded, {
  clients: [appClient("brief", { grants: [] }), appClient("strict", { refreshRetrySeconds: 0 })],
});

const broken = () => Promise.reject(new Error("the keychain is locked"));

/** An app whose `network` and `storage` can be replaced. */
function newApp({ clientId = "app", stored = new Map(), ...options } = {}) {
  const app = { stored, network: fetchTransport, signOuts: [] };
  app.storage = {
    getItem: async (key) => stored.get(key),
    setItem: async (key, value) => stored.set(key, value),
    removeItem: async (key) => stored.delete(key),
  };
  app.client = createClient({
    issuer: server.url,
    clientId,
    clientSecret: clientSecret(clientId),
    storage: app.storage,
    transport: (request) => app.network(request),
    onSignedOut: (reason) => app.signOuts.push(reason),
    ...options,
  });
  return app;
}

async function loggedIn(options) {
  const app = Object.assign(newApp(options), { form: { username: newName(), password: PASSWORD } });
  await app.client.signUp(app.form);
  return app;
}

/** Runs `meanwhile` after the server has answered the next request, and before the app has that answer. */
function beforeNextAnswer(app, meanwhile) {
  app.network = async (request) => {
    app.network = fetchTransport;
    const response = await fetchTransport(request);
    await meanwhile();
    return response;
  };
}

/** Resolves once the app has done all that it can do without the network. */
const idle = () => new Promise(setImmediate);

describe("a client without the refresh grant", () => {
  test("is not signed out by another server's 401, or by asking for a refresh", async () => {
    const app = await loggedIn({ clientId: "brief" });
    const proxy = await listen(express().use((_req, res) => res.status(401).send("<html>Staff only")));
    const answer = await app.client.request({ url: proxy.url }).finally(proxy.close);
    expect(answer.status).toBe(401);
    await expect(app.client.refresh()).rejects.toMatchObject({ code: "unauthorized_client" });
    expect([(await app.client.me()).username, app.signOuts]).toEqual([app.form.username, []]);
  });

  test("is signed out when Menshen refuses its token, and learns why", async () => {
    const [app, other] = [await loggedIn({ clientId: "brief" }), server.device()];
    await ok(other.bearer("post", "/user/logout?all=true", await ok(other.passwordLogin(app.form.username))));
    await expect(app.client.me()).rejects.toMatchObject({ code: "invalid_grant" });
    expect([app.signOuts, await app.client.isLoggedIn()]).toEqual([["remote_sign_out"], false]);
  });
});

describe("calls that cross", () => {
  test("logging in again is no sign-out, though a refresh meets the replaced session", async () => {
    const app = await loggedIn();
    let refreshing;
    beforeNextAnswer(app, async () => {
      await new Promise((answered) => {
        beforeNextAnswer(app, answered);
        refreshing = app.client.refresh().catch(() => {});
      });
      await idle();
    });
    await app.client.logInWithPassword(app.form);
    await refreshing;
    expect([(await app.client.me()).username, app.signOuts]).toEqual([app.form.username, []]);
  });

  test("a double tap on the login button leaves the tokens of the live session", async () => {
    const app = await loggedIn();
    let second;
    beforeNextAnswer(app, async () => {
      let hasLeft = false;
      app.network = (request) => {
        hasLeft = true;
        return fetchTransport(request);
      };
      second = app.client.logInWithPassword(app.form);
      await idle();
      if (hasLeft) await second;
    });
    await app.client.logInWithPassword(app.form);
    await second;
    expect([(await app.client.me()).username, app.signOuts]).toEqual([app.form.username, []]);
  });

  test("no token is handed out after a logout that overtook its refresh", async () => {
    const app = await loggedIn();
    const tokens = JSON.parse(app.stored.get("menshen.tokens.app"));
    const nearItsEnd = { ...tokens, lifeMs: 100_000_000, receivedAt: Date.now() - 95_000_000 };
    app.stored.set("menshen.tokens.app", JSON.stringify(nearItsEnd));
    beforeNextAnswer(app, () => newApp({ stored: app.stored }).client.logOut());
    await expect(app.client.accessToken()).rejects.toMatchObject({ code: "not_logged_in" });
  });

  slow(test)("a password change is followed by a refresh, and succeeds without it", async () => {
    const app = await loggedIn();
    const refreshToken = () => JSON.parse(app.stored.get("menshen.tokens.app")).refreshToken;
    const copied = refreshToken();
    await app.client.changePassword({ oldPassword: PASSWORD, password: `${PASSWORD}!` });
    expect(refreshToken()).not.toBe(copied);

    app.network = (request) => (request.url.endsWith("/oauth/token") ? broken() : fetchTransport(request));
    await app.client.changePassword({ oldPassword: `${PASSWORD}!`, password: PASSWORD });
    app.network = fetchTransport;
    await app.client.refresh();
    expect(app.signOuts).toEqual([]);
  });
});

describe("a storage that fails", () => {
  test("to read just as a refresh is answered loses no token", async () => {
    const app = await loggedIn({ clientId: "strict" });
    const { getItem } = app.storage;
    beforeNextAnswer(app, () => Object.assign(app.storage, { getItem: broken }));
    await app.client.refresh().catch(() => {});
    app.storage.getItem = getItem;
    await app.client.refresh();
    expect(app.signOuts).toEqual([]);
  });

  test("to read gives storage_error, and is not taken for a logout", async () => {
    const app = await loggedIn();
    const relaunched = newApp({ stored: app.stored });
    relaunched.storage.getItem = broken;
    for (const call of ["me", "isLoggedIn", "deviceId"]) {
      await expect(relaunched.client[call]()).rejects.toMatchObject({ name: "MenshenError", code: "storage_error" });
    }
  });

  test("to write from the first launch still lets the user log in", async () => {
    const app = newApp();
    app.storage.setItem = broken;
    await app.client.signUp({ username: newName(), password: PASSWORD });
    await app.client.refresh();
    expect(await app.client.devices()).toMatchObject([{ deviceId: await app.client.deviceId() }]);
  });

  test("to write a new login does not bring the last user back at the next launch", async () => {
    const app = await loggedIn();
    app.storage.setItem = broken;
    await app.client.signUp({ username: newName(), password: PASSWORD });
    expect(await newApp({ stored: app.stored }).client.isLoggedIn()).toBe(false);
  });

  test("to remove does not keep a user logged in who logged out offline", async () => {
    const app = await loggedIn();
    const { removeItem } = app.storage;
    Object.assign(app, { network: broken }).storage.removeItem = broken;
    await expect(app.client.logOut()).rejects.toMatchObject({ code: "network_error" });
    expect(await app.client.isLoggedIn()).toBe(false);
    app.storage.removeItem = removeItem;
    await app.client.isLoggedIn();
    expect(app.stored.has("menshen.tokens.app")).toBe(false);
  });
});

describe("what it sends, and where", () => {
  test("a redirect takes no password or refresh token to another host", async () => {
    const seen = [];
    const elsewhere = await listen(
      express().use(express.text({ type: "*/*" }), (req, res) => res.json(seen.push(req.body))),
    );
    const proxy = await listen(express().use((_req, res) => res.redirect(307, elsewhere.url)));
    const { stored, form } = await loggedIn();
    const { client } = newApp({ issuer: proxy.url, stored });
    const results = await Promise.allSettled([client.logInWithPassword(form), client.refresh()]);
    await Promise.all([elsewhere.close(), proxy.close()]);
    expect(results.map(({ reason }) => reason.code)).toEqual(["unexpected_answer", "unexpected_answer"]);
    expect(seen).toEqual([]);
  });

  test("request follows a redirect, and leaves the token behind", async () => {
    const files = await listen(express().use((req, res) => res.send(req.headers.authorization ?? "no token")));
    const api = await listen(express().use((_req, res) => res.redirect(files.url)));
    const answer = await (await loggedIn()).client.request({ url: api.url });
    await Promise.all([files.close(), api.close()]);
    expect(answer.body).toBe("no token");
  });

  test("the token replaces an authorization header in any spelling", async () => {
    const { client } = await loggedIn();
    const answer = await client.request({ url: `${server.url}/user/me`, headers: { authorization: "Bearer old" } });
    expect(answer.status).toBe(200);
  });

  test("a gateway's own JSON is not taken for Menshen's refusal", async () => {
    const app = await loggedIn();
    app.network = async () => ({ status: 502, body: '{"status":502,"error":"Bad Gateway"}' });
    await expect(app.client.me()).rejects.toMatchObject({ code: "unexpected_answer", status: 502 });
  });

  test("a misspelt option draws a warning, and the app still starts", () => {
    const warn = jest.spyOn(console, "warn").mockImplementation(() => {});
    newApp({ scopes: "read" });
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/scopes is not an option/)]]);
    warn.mockRestore();
  });

  test.each([
    [{ clientSecret: undefined }, /clientSecret/],
    [{ storage: new Map() }, /storage/],
  ])("the options %p are refused", (options, message) => {
    expect(() => newApp(options)).toThrow(message);
  });

  test("socialPath may be written as the server takes it", async () => {
    const { client } = newApp({ socialPath: "/auth/" });
    const { code } = server.outside.weixin.signIn({ name: newName() });
    expect((await client.logInWithSocialCode("weixin", { code })).status).toBe("sign_up_required");
  });
});
