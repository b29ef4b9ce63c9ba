import { createPublicKey } from "node:crypto";
import { decodeProtectedHeader, jwtVerify } from "jose";
import { onEachDeployment, SECRET } from "../support/deployments.js";
import { inParallel, ok, outcome } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";

const DAY = 86_400;

onEachDeployment("signing keys", (makePlace) => {
  const clients = [
    BACKEND,
    appClient("spring", { tokenProfile: "spring" }),
    appClient("opaque", { tokenFormat: "opaque" }),
  ];
  const server = useServer(makePlace, { clients });
  const verifierWith = useVerifiers(server);
  const kidOf = ({ access_token }) => decodeProtectedHeader(access_token).kid;
  const issue = (url) =>
    ok(server.device({ client: "backend", url }).post("/oauth/token", { grant_type: "client_credentials" }));
  const published = async (url) =>
    (await ok(server.device({ url }).get("/.well-known/jwks.json"))).keys
      .filter(({ alg }) => alg === "ES256")
      .map(({ kid }) => kid);
  const rotate = () => server.registry.change(() => server.registry.keyKeeper.rotate());
  async function pass(seconds, ...nodes) {
    await server.advance(seconds);
    await Promise.all(
      [server.registry, ...nodes.map((node) => node.instance.foundation.registry)].map((registry) => registry.reload()),
    );
  }

  test("rotate on schedule: published an hour before, kept until the last token expires, the same on every node", async () => {
    const node = await server.startNode();
    const [old] = await published();
    await pass(90 * DAY, node);
    const [, next, ...more] = await published();
    expect([await published(node.url), more]).toEqual([[old, next], []]);
    await pass(3590, node);
    const last = await issue(node.url);
    expect(kidOf(last)).toBe(old);
    await pass(880, node);
    expect([kidOf(await issue()), kidOf(await issue(node.url))]).toEqual([next, next]);
    expect(
      (await ok(server.device({ client: "backend" }).post("/oauth/introspect", { token: last.access_token }))).active,
    ).toBe(true);
    await pass(400, node);
    expect(await published()).toEqual([next]);
  });

  slow(test)("rotate under traffic on two nodes with no valid token refused", async () => {
    const urls = [server.url, (await server.startNode()).url];
    const verifiers = [await verifierWith({ baseUrl: urls[1] }).caughtUp(), verifierWith({ alone: true })];
    const [verdicts, kids] = [new Set(), new Set()];
    async function traffic(index) {
      const tokens = await issue(urls[index % 2]);
      kids.add(kidOf(tokens));
      const checked = server.device({ url: urls[(index + 1) % 2] }).bearer("get", "/gateway/verify", tokens);
      for (const verdict of await Promise.all([
        checked.then(({ status }) => status),
        ...verifiers.map(({ judge }) => judge(tokens)),
      ]))
        verdicts.add(verdict);
    }
    for (let round = 0; round < 2; round++) {
      await Promise.all([rotate(), inParallel(10, traffic)]);
      for (let step = 0; step < 9; step++) await Promise.all([pass(600), inParallel(10, traffic)]);
    }
    expect([[...verdicts], kids.size]).toEqual([[200], 3]);
  });

  test("stay for tokens whose life has been shortened since", async () => {
    await server.restart({ clients: [{ ...BACKEND, accessTokenSeconds: DAY }] });
    const long = await issue();
    await server.restart();
    await rotate();
    await pass(DAY - 60);
    expect(outcome(await server.device().bearer("get", "/gateway/verify", long))).toBe("200");
  });

  test("are withdrawn at once, on every node and follower, and nobody is signed out", async () => {
    const node = await server.startNode();
    const [verifier, device] = [await verifierWith({ baseUrl: node.url }).caughtUp(), server.device()];
    const leaked = await device.smsLogin();
    await server.registry.change(() => server.registry.keyKeeper.withdraw(kidOf(leaked)));
    expect(outcome(await device.me(leaked))).toBe("401 invalid_token");
    await verifier.refuses(leaked);
    expect(await published(node.url)).not.toContain(kidOf(leaked));
    expect(await verifier.judge(await ok(device.refresh(leaked)))).toBe(200);
  });

  test("that are withdrawn give way to a successor that verifiers already know", async () => {
    await rotate();
    const [verifier, leaked] = [verifierWith({ alone: true }), await issue()];
    expect(await verifier.judge(leaked)).toBe(200);
    await server.registry.change(() => server.registry.keyKeeper.withdraw(kidOf(leaked)));
    expect(await verifier.judge(await issue())).toBe(200);
  });

  slow(test)("stay fixed for a Spring client, through rotations and a long stop", async () => {
    const spring = () => server.device({ client: "spring" });
    const key = createPublicKey((await ok(spring().get("/oauth/token_key"))).value);
    await rotate();
    await server.stop();
    await server.advance(200 * DAY);
    await server.restart();
    const { access_token } = await spring().smsLogin();
    expect((await jwtVerify(access_token, key)).payload.client_id).toBe("spring");
    expect(server.registry.keyRing.current("RS256").kid).not.toBe(kidOf({ access_token }));
  });

  test("can be pinned by their id", async () => {
    const signingKey = kidOf(await issue());
    await server.restart({ clients: [{ ...BACKEND, signingKey }] });
    await rotate();
    await pass(10 * DAY);
    expect([kidOf(await issue()) === signingKey, kidOf(await server.device().smsLogin()) === signingKey]).toEqual([
      true,
      false,
    ]);
    await server.restart();
  });

  test("are sealed, and the secret changes under a running node with nothing lost", async () => {
    expect(JSON.stringify(await server.stores.keys.all())).not.toMatch(/"(d|k|kty)\\?"/);
    const [device, opaque] = [server.device(), server.device({ client: "opaque" })];
    const [tokens, opaqueTokens, proof] = [await device.smsLogin(), await opaque.smsLogin(), await device.smsProof()];
    Object.assign(server.place.options, { secret: `new-${SECRET}`, previousSecret: SECRET });
    await server.startNode();
    await server.registry.reload();
    expect(outcome(await device.me(tokens))).toBe("200");

    server.place.options.previousSecret = undefined;
    await server.restart();
    const answers = [
      device.me(tokens),
      device.refresh(tokens),
      opaque.me(opaqueTokens),
      device.post("/authentication/mobile", proof),
    ];
    expect((await Promise.all(answers)).map(outcome)).toEqual(["200", "200", "200", "200"]);
    server.place.options.secret = SECRET;
    await expect(server.startNode()).rejects.toThrow(/does not open/);
  });
});
