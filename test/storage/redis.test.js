import { describeWith, networked } from "../support/deployments.js";
import { newNumber, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";

describeWith("stores")("what Redis holds", () => {
  const server = useServer(networked);

  test("codes sit under their device's key with an expiry, and a dump shows no code or number", async () => {
    const device = server.device();
    const imageCode = await device.imageCode();
    const { mobile, smsCode } = await device.smsProof(newNumber());
    const { redis, redisPrefix } = server.place;
    const keys = (await redis.keys(`${redisPrefix}*`)).filter((key) => !key.endsWith("menshen:format"));

    expect(keys).toContain(`${redisPrefix}code:image:${device.id}`);
    expect(keys.filter((key) => key.startsWith(`${redisPrefix}code:sms:${device.id}`))).toHaveLength(1);
    for (const key of keys) expect(await redis.pttl(key)).toBeGreaterThan(0);
    const dump = JSON.stringify([keys, await redis.mget(keys)]);
    for (const secret of [imageCode, smsCode, mobile.slice(3), device.address]) expect(dump).not.toContain(secret);
  });

  test("emptying it signs nobody out and revives nothing", async () => {
    const [staying, leaving] = [server.device(), server.device()];
    const [kept, ended] = [await staying.smsLogin(), await leaving.smsLogin()];
    await leaving.bearer("post", "/user/logout", ended);
    await server.place.flush();

    expect(outcome(await staying.me(kept))).toBe("200");
    expect(outcome(await staying.refresh(kept))).toBe("200");
    expect(outcome(await leaving.me(ended))).toBe("401 invalid_token");
    expect(outcome(await leaving.refresh(ended))).toBe("400 invalid_grant");
  });
});
