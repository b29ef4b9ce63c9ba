import { startMongo, startRedis } from "../../scripts/lib/processes.js";
import { describeWith } from "../support/deployments.js";
import { slow } from "../support/slow.js";
import { useStoreTrials } from "../support/store-trials.js";
import { askMongo } from "../support/topologies.js";

slow(describeWith("ownStores"))("the stores are named as their drivers read the URLs", () => {
  const { own, command } = useStoreTrials();

  test.each([
    ["/?dbName=orders", "orders", false],
    ["/my%2Dapp", "my-app", false],
    ["/test", "test", false],
    ["?appName=a/b", "test", true],
  ])("MongoDB, with %s", async (ending, database, isUnnamed) => {
    const mongo = await own(startMongo());
    const { stdout } = await command(["doctor"], { MONGODB_URL: mongo.url + ending });
    expect((await askMongo(mongo, { count: "format" }, database)).n).toBe(1);
    expect(stdout).toContain(`MongoDB at 127.0.0.1:${mongo.port}, database ${database}\n`);
    expect(stdout.includes("names no database")).toBe(isUnnamed);
  });

  test("Redis, with a prefix in the URL, and each finding once", async () => {
    const redis = await own(startRedis("--maxmemory-policy", "allkeys-lru"));
    const { stdout } = await command(["doctor"], { REDIS_URL: `${redis.url}?db=3&keyPrefix=shop:` });
    expect(stdout.match(/^\w+(?=: .*allkeys-lru)/gm)).toEqual(["problem"]);
    expect(stdout).toContain(`Redis at 127.0.0.1:${redis.port}, database 3, prefix "shop:"`);
  });
});
