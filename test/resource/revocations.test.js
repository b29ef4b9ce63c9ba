import { connect } from "node:net";
import express from "express";
import { decodeJwt } from "jose";
import { eventually } from "../../scripts/lib/processes.js";
import { onEachDeployment } from "../support/deployments.js";
import { inParallel, newName, ok, outcome, PASSWORD } from "../support/device.js";
import { flood } from "../support/flood.js";
import { listen } from "../support/outside.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";

onEachDeployment("pushed revocation", (makePlace) => {
  const server = useServer(makePlace, { clients: [BACKEND] });
  const verifierWith = useVerifiers(server);
  const logOut = (tokens) => ok(server.device().bearer("post", "/user/logout", tokens));

  /** Ends a session that nobody announces, as when Redis is down or a node dies. */
  async function endQuietly(id = newName("sid"), at = server.clock.now()) {
    const { sessions } = server.stores;
    await sessions.insert({ id, userId: id, clientId: "app", deviceId: "d", expiresAt: at + 3_600_000, rotation: {} });
    await sessions.end(id, { reason: "logout", at });
  }
  async function readBacklog(headers) {
    const authorization = `Basic ${btoa(`${BACKEND.id}:${BACKEND.secret}`)}`;
    const { body } = await fetch(`${server.url}/oauth/revocations`, { headers: { authorization, ...headers } });
    let text = "";
    for await (const chunk of body) {
      text += Buffer.from(chunk);
      if (text.includes("event: heartbeat")) break;
    }
    return {
      sids: Array.from(text.matchAll(/"sid":"(.+?)"/g), (match) => match[1]),
      cursor: /^id: (\d+)/m.exec(text)[1],
    };
  }

  test.each([
    ["a logout", ({ tokens }) => logOut(tokens)],
    [
      "a remote sign-out",
      ({ tokens, other }) =>
        ok(other.bearer("delete", `/user/devices/${decodeJwt(tokens.access_token).sid}`, other.tokens)),
    ],
    [
      "a password change",
      ({ other }) =>
        ok(
          other.bearer("put", "/user/password", other.tokens).send({ oldPassword: PASSWORD, password: `${PASSWORD}!` }),
        ),
    ],
    ["a deletion", ({ other }) => ok(other.bearer("delete", "/user/me", other.tokens))],
    ["/oauth/revoke", ({ device, tokens }) => ok(device.post("/oauth/revoke", { token: tokens.refresh_token }))],
    [
      "a reused refresh token",
      async ({ device, tokens }) => {
        await device.refresh(await ok(device.refresh(tokens)));
        await device.refresh(tokens);
      },
    ],
  ])("reaches a follower of another node after %s", async (_title, end) => {
    const node = await server.startNode();
    const verifier = await verifierWith({ baseUrl: node.url }).caughtUp();
    const [device, other, bystander] = [server.device(), server.device(), await server.device().smsLogin()];
    const { username, tokens } = await device.signUp();
    other.tokens = await ok(other.passwordLogin(username));
    node.instance.services.tokenInspector.introspect = () =>
      Promise.reject(new Error("a following verifier must not ask"));
    expect(await verifier.judge(tokens)).toBe(200);
    await end({ device, other, tokens });
    await verifier.refuses(tokens);
    expect(await verifier.judge(bystander)).toBe(200);
  });

  test("travels by broadcast, with no look at the store", async () => {
    const verifier = await verifierWith({ baseUrl: (await server.startNode()).url }).caughtUp();
    const tokens = await server.device().smsLogin();
    await server.services.revocationFeed.announce("sid", decodeJwt(tokens.access_token).sid);
    expect(await verifier.refuses(tokens)).toBe(true);
  });

  test("finds in the store an end that was never announced, even one that landed late", async () => {
    const [verifier, tokens] = [await verifierWith().caughtUp(), await server.device().smsLogin()];
    await endQuietly(decodeJwt(tokens.access_token).sid, server.clock.now() - 8000);
    expect(await verifier.refuses(tokens)).toBe(true);
  });

  test("covers a client's own token, for a follower and for a latecomer", async () => {
    const [service, early] = [server.device({ client: "backend" }), await verifierWith().caughtUp()];
    const [revoked, kept] = await inParallel(2, () =>
      ok(service.post("/oauth/token", { grant_type: "client_credentials" })),
    );
    await ok(service.post("/oauth/revoke", { token: revoked.access_token }));
    await early.refuses(revoked);
    const late = await verifierWith().caughtUp();
    expect([await late.judge(revoked), await late.judge(kept)]).toEqual([401, 200]);
  });

  slow(test)(
    "accepts no ended token across a restart, and says 503 meanwhile unless told to trust the signature",
    async () => {
      const [verifier, trusting] = [
        await verifierWith().caughtUp(),
        await verifierWith({ acceptOnSignatureAlone: true }).caughtUp(),
      ];
      const [before, during, kept] = await inParallel(3, () => server.device().smsLogin());
      await logOut(before);
      await trusting.refuses(before);
      await server.stop();
      await eventually(() => !verifier.isFollowing && !trusting.isFollowing, "the streams to drop");
      expect([await verifier.judge(kept), await trusting.judge(kept), await trusting.judge(before)]).toEqual([
        503, 200, 401,
      ]);

      const elsewhere = await server.startNode();
      await ok(server.device({ url: elsewhere.url }).bearer("post", "/user/logout", during));
      await server.place.flush?.();
      await server.restart();
      const verdicts = new Set();
      do verdicts.add(await verifier.judge(during));
      while (!verifier.isFollowing);
      expect(verdicts).not.toContain(200);
      expect(await Promise.all([before, during, kept].map(verifier.judge))).toEqual([401, 401, 200]);
    },
  );

  slow(test)("falls back to introspection when the stream goes silent", async () => {
    const silent = express()
      .get("/oauth/revocations", (_req, res) =>
        res.write(
          `event: keys\ndata: ${JSON.stringify(server.registry.keyRing.jwks())}\n\nid: 1\nevent: heartbeat\ndata: {}\n\n`,
        ),
      )
      .use(express.text({ type: () => true }), async ({ method, url, body, headers: { authorization = "" } }, res) => {
        const answer = await fetch(server.url + url, {
          method,
          body: body && new URLSearchParams(body),
          headers: { authorization },
        });
        res.json(await answer.json());
      });
    const relay = await listen(silent);
    const [verifier, tokens] = [
      await verifierWith({ baseUrl: relay.url, silenceSeconds: 1.5 }).caughtUp(),
      await server.device().smsLogin(),
    ];
    await logOut(tokens);
    expect(await verifier.refuses(tokens)).toBe(true);
    await relay.close();
  });

  slow(test)("sends the backlog of the longest token life, in pages, and resumes after it", async () => {
    await server.advance(3600);
    const at = server.clock.now();
    await endQuietly("too-old", at - 1300_000);
    await flood(1100, (index) => endQuietly(`paged-${index}`, at - 890_000));
    const { sids, cursor } = await readBacklog();
    expect([new Set(sids).size, sids.includes("too-old")]).toEqual([1100, false]);
    await endQuietly("later");
    expect((await readBacklog({ "Last-Event-ID": cursor })).sids).toContain("later");
    expect((await readBacklog({ "Last-Event-ID": cursor })).sids).not.toContain("paged-0");
  });

  test("a verifier with no room left asks instead of forgetting", async () => {
    const errors = [];
    const [ended, kept] = await inParallel(2, () => server.device().smsLogin());
    await endQuietly();
    await logOut(ended);
    const verifier = verifierWith({ maxRevocations: 1, onError: (error) => errors.push(error.message) });
    await eventually(() => errors.some((message) => message.includes("maxRevocations")), "the complaint");
    expect([verifier.isFollowing, await verifier.judge(ended), await verifier.judge(kept)]).toEqual([false, 401, 200]);
  });

  test("cuts off a reader that does not read", async () => {
    const { revocationFeed } = server.services;
    await eventually(() => revocationFeed.size === 0, "earlier followers to leave");
    const socket = connect(new URL(server.url).port, "127.0.0.1")
      .on("error", () => {})
      .pause();
    socket.write(
      `GET /oauth/revocations HTTP/1.1\r\nHost: x\r\nAuthorization: Basic ${btoa(`${BACKEND.id}:${BACKEND.secret}`)}\r\n\r\n`,
    );
    await eventually(() => revocationFeed.size === 1, "the follower");
    for (let count = 0; count < 400 && revocationFeed.size > 0; count++) {
      await revocationFeed.announce("sid", newName("x".repeat(100_000)));
      await new Promise((resolve) => setImmediate(resolve));
    }
    expect(revocationFeed.size).toBe(0);
    socket.destroy();
  });

  test("a follower fetches no keys, so no cache can bring a withdrawn one back", async () => {
    const node = await server.startNode();
    const [verifier, leaked] = [await verifierWith({ baseUrl: node.url }).caughtUp(), await server.device().smsLogin()];
    const { keyRing, keyKeeper } = server.registry;
    const cached = keyRing.jwks();
    await server.registry.change(() => keyKeeper.withdraw(keyRing.current("ES256").kid));
    await verifier.refuses(leaked);
    node.instance.services.keyRing.jwks = () => cached;
    await server.advance(400);
    expect(await verifier.judge(leaked)).toBe(401);
  });

  test("is only for clients with introspect", async () => {
    expect(outcome(await server.device().get("/oauth/revocations"))).toBe("403 insufficient_scope");
    expect(outcome(await server.device().bare("get", "/oauth/revocations"))).toBe("401 invalid_client");
  });
});
