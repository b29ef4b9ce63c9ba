import { startMongo, startRedis } from "../../scripts/lib/processes.js";
import { describeWith } from "../support/deployments.js";
import { startFleet } from "../support/fleet.js";
import { askMongo, askRedis, startReplicaSet, startSentinelGroup } from "../support/topologies.js";
import { Traffic } from "../support/traffic.js";
import { useVerifiers } from "../support/verifier.js";

const LIMIT_MS = 180_000;

/** Gives a `test` that causes its fault in the middle of traffic on two nodes, and then checks what users got. */
function useTraffic(deploy) {
  const place = {};
  const verifierWith = useVerifiers(place);
  let deployed;
  let fleet;
  beforeAll(async () => {
    deployed = await deploy();
    fleet = await startFleet(deployed.env, deployed.settings);
    Object.assign(place, { issuer: fleet.issuer, url: fleet.url });
  }, LIMIT_MS);
  afterAll(() => Promise.all([fleet?.stop(), ...Object.values(deployed.stores).map((store) => store.stop())]));

  return (title, fault) =>
    test(
      title,
      async () => {
        const traffic = new Traffic(fleet, await verifierWith().caughtUp());
        try {
          await traffic.signsUpAgain();
          await fault({ traffic, fleet, ...deployed.stores });
          await traffic.verify();
          expect(traffic.counts.dropped > 0).toBe(fault === killNodes);
        } finally {
          await traffic.stop();
        }
      },
      LIMIT_MS,
    );
}

async function killNodes({ traffic, fleet }) {
  for (const index of [0, 1]) {
    await fleet.nodes[index].stop("SIGKILL");
    await traffic.sees(10, "right");
    await fleet.revive(index);
  }
}

async function freeze(store, traffic) {
  store.signal("SIGSTOP");
  await traffic.sees(8, "unavailable").finally(() => store.signal("SIGCONT"));
}

describe("embedded, under traffic", () => {
  useTraffic(() => ({ stores: {} }))("kill -9 of each node", killNodes);
});

describeWith("ownStores")("MongoDB and Redis, under traffic", () => {
  const survives = useTraffic(async () => {
    const [mongo, redis] = await Promise.all([startMongo(), startRedis()]);
    return { stores: { mongo, redis }, env: { MONGODB_URL: `${mongo.url}/menshen`, REDIS_URL: redis.url } };
  });

  survives("kill -9 of each node", killNodes);
  survives("Redis frozen", ({ traffic, redis }) => freeze(redis, traffic));
  survives("Redis emptied", async ({ traffic, redis }) => {
    traffic.mayLoseCodes = true;
    await askRedis(redis, "FLUSHALL");
    await askRedis(redis, "SCRIPT", "FLUSH");
  });
  survives("MongoDB frozen", ({ traffic, mongo }) => freeze(mongo, traffic));
  survives("MongoDB killed and restarted", async ({ traffic, mongo }) => {
    await mongo.kill();
    await traffic.sees(6, "unavailable");
    await mongo.revive();
  });
});

describeWith("ownStores")("a replica set and Sentinel, under traffic", () => {
  const survives = useTraffic(async () => {
    const [replicaSet, group] = await Promise.all([startReplicaSet(), startSentinelGroup()]);
    return { stores: { replicaSet, group }, env: { MONGODB_URL: replicaSet.url }, settings: { redis: group.settings } };
  });

  survives("the primary stepped down", async ({ replicaSet }) => {
    const before = await replicaSet.primary();
    await askMongo(before, { replSetStepDown: 60 });
    expect(await replicaSet.primary()).not.toBe(before);
  });
  survives("Redis failed over", async ({ traffic, group }) => {
    traffic.mayLoseCodes = true;
    await group.master.kill();
    await traffic.sees(4, "unavailable");
  });
});
