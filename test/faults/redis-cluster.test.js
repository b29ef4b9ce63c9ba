import { decodeJwt } from "jose";
import { describeWith, networked } from "../support/deployments.js";
import { inParallel, newNumber, ok, outcome, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { askRedis, startRedisCluster } from "../support/topologies.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";
import { siteClient } from "../support/visitor.js";

describeWith("ownStores")("the main flows on a Redis Cluster", () => {
  let cluster;
  const server = useServer(
    async () => {
      cluster = await startRedisCluster();
      const place = await networked();
      const remove = () => Promise.all([place.remove(), cluster.stop()]);
      return { ...place, options: { ...place.options, redisUrl: undefined }, redisSettings: cluster.settings, remove };
    },
    { clients: [BACKEND, siteClient("site"), appClient("careful", { imageCode: "always", tokenFormat: "opaque" })] },
  );
  const verifierWith = useVerifiers(server);

  test("all four logins, a binding, a refresh and a code grant", async () => {
    const [device, person] = [server.device({ client: "careful" }), { name: "小明" }];
    const form = {
      ...(await device.smsProof()),
      username: "ann",
      password: "a long password",
      imageCode: await device.imageCode(),
    };
    const { id } = await ok(
      device.me(await ok(device.post("/user/regist", { ...form, signUpToken: await device.park("qq", person) }))),
    );
    const logins = [
      async () => device.passwordLogin("ann", form.password, { imageCode: await device.imageCode() }),
      () => device.socialLogin("qq", person),
      () => device.post("/authentication/openid", { providerId: "qq", ...server.outside.qq.signIn(person) }),
    ];
    for (const logIn of logins) expect((await ok(device.me(await ok(device.refresh(await ok(logIn())))))).id).toBe(id);
    expect(decodeJwt((await server.visitor().tokensFor("site", form)).id_token).sub).toBe(id);
    expect(await device.smsLogin()).toHaveProperty("access_token");
  });

  test("one-use codes and budgets hold in a race, with keys on every shard", async () => {
    const [device, mobile] = [server.device(), newNumber()];
    const proof = await device.smsProof();
    expect(tally(await inParallel(4, () => device.post("/authentication/mobile", proof)))).toEqual({
      200: 1,
      "400 invalid_sms_code": 3,
    });
    expect(tally(await inParallel(10, () => server.device().post("/code/sms", { mobile })))).toEqual({
      200: 1,
      "429 rate_limited": 9,
    });
    expect(await Promise.all(cluster.nodes.map((node) => askRedis(node, "DBSIZE")))).not.toContain(0);
    expect(await server.stores.diagnose()).toEqual([]);
  });

  test("a broadcast reaches another node", async () => {
    const verifier = await verifierWith({ baseUrl: (await server.startNode()).url }).caughtUp();
    const tokens = await server.device().smsLogin();
    await server.services.revocationFeed.announce("sid", decodeJwt(tokens.access_token).sid);
    await verifier.refuses(tokens);
    expect(outcome(await server.device().get("/readyz"))).toBe("200");
  });
});
