import { eventually, startMongo, startRedis } from "../../scripts/lib/processes.js";
import { describeWith, embedded } from "../support/deployments.js";
import { newNumber, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";

describeWith("ownStores")("a store that goes away", () => {
  const stores = {};
  const server = useServer(async () => {
    [stores.redis, stores.mongo] = await Promise.all([startRedis(), startMongo()]);
    const place = await embedded();
    const options = { ...place.options, redisUrl: stores.redis.url, mongodbUrl: `${stores.mongo.url}/menshen` };
    return { ...place, options, remove: () => Promise.all([stores.redis.stop(), stores.mongo.stop(), place.remove()]) };
  });
  const recovered = () => eventually(async () => (await server.device().get("/readyz")).ok, "the stores");

  test("Redis: codes answer 503, and sessions go on", async () => {
    const device = server.device();
    const tokens = await device.smsLogin();
    await stores.redis.kill();

    const refused = await device.post("/authentication/mobile", { mobile: newNumber(), smsCode: "123456" });
    expect(outcome(refused)).toBe("503 temporarily_unavailable");
    expect(refused.headers["retry-after"]).toBe("2");
    expect(outcome(await device.get("/readyz"))).toBe("503 temporarily_unavailable");
    expect(outcome(await device.get("/healthz"))).toBe("200");
    expect(outcome(await device.refresh(tokens))).toBe("200");

    await stores.redis.revive();
    await recovered();
    expect(await device.smsLogin()).toHaveProperty("access_token");
  });

  test("MongoDB: tokens answer 503 and never 400 or 401, and an SMS code is not lost", async () => {
    const device = server.device();
    const tokens = await device.smsLogin();
    const proof = await device.smsProof();
    stores.mongo.signal("SIGSTOP");
    await eventually(async () => !(await device.get("/readyz")).ok, "the signal to reach every thread");

    const answers = await Promise.all([
      device.me(tokens),
      device.refresh(tokens),
      device.post("/authentication/mobile", proof),
    ]);
    expect(answers.map(outcome)).toEqual(Array(3).fill("503 temporarily_unavailable"));

    stores.mongo.signal("SIGCONT");
    await recovered();
    expect(outcome(await device.refresh(tokens))).toBe("200");
    expect(outcome(await device.post("/authentication/mobile", proof))).toBe("200");
  });
});
