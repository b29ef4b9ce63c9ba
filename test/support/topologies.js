// Redis and MongoDB as they run in production: with Sentinel, as a cluster, as a replica set.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import mongoose from "mongoose";
import {
  eventually,
  findProgram,
  freePort,
  launch,
  removeFolder,
  startMongo,
  startRedis,
  temporaryFolder,
} from "../../scripts/lib/processes.js";

export async function askRedis({ port }, ...command) {
  const redis = new Redis(port, "127.0.0.1");
  return redis.call(...command).finally(() => redis.disconnect());
}

export async function askMongo({ url }, command, database = "admin") {
  const client = await mongoose.mongo.MongoClient.connect(url, { directConnection: true });
  return client
    .db(database)
    .command(command)
    .finally(() => client.close());
}

/** Gives what `build` gives, with a `stop` for all that it handed to `own`. If it fails, those stop at once. */
async function assemble(build) {
  const parts = [];
  async function own(starting) {
    const part = await starting;
    parts.push(part);
    return part;
  }
  async function stop() {
    for (const part of parts.splice(0).reverse()) await part.stop();
  }
  try {
    return { ...(await build(own)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function startSentinel(own, directives, ready) {
  const [folder, port] = [temporaryFolder(), await freePort()];
  await own({ stop: () => removeFolder(folder) });
  const file = join(folder, "sentinel.conf");
  const lines = ["bind 127.0.0.1", `port ${port}`, `dir ${folder}`, ...directives.map((line) => `sentinel ${line}`)];
  writeFileSync(file, lines.join("\n"));
  await own(launch(findProgram("redis-server"), [file, "--sentinel"], { port, ready }));
  return port;
}

export function startSentinelGroup() {
  return assemble(async (own) => {
    const master = await own(startRedis("--repl-diskless-sync-delay", 0));
    await own(startRedis("--replicaof", "127.0.0.1", master.port));
    await eventually(
      async () => (await askRedis(master, "INFO", "replication")).includes("state=online"),
      "the replica",
    );
    const timing = ["down-after-milliseconds main 1500", "failover-timeout main 3000"];
    const port = await startSentinel(own, [`monitor main 127.0.0.1 ${master.port} 1`, ...timing], /\+slave /);
    return { master, settings: { sentinel: { name: "main", nodes: [`127.0.0.1:${port}`] } } };
  });
}

/** A Sentinel that names its master by `localhost` and the given port, and does not need to reach it. */
export function startNamingSentinel(masterPort) {
  const naming = ["resolve-hostnames yes", "announce-hostnames yes", `monitor main localhost ${masterPort} 1`];
  return assemble(async (own) => ({ port: await startSentinel(own, naming) }));
}

const SLOTS = 16_384;

export function startRedisCluster(shards = 3) {
  return assemble(async (own) => {
    const nodes = [];
    for (let shard = 0; shard < shards; shard++) {
      const [first, last] = [Math.floor((SLOTS * shard) / shards), Math.floor((SLOTS * (shard + 1)) / shards) - 1];
      const bus = await freePort();
      const node = { ...(await own(startRedis("--cluster-enabled", "yes", "--cluster-port", bus))), bus };
      await askRedis(node, "CLUSTER", "ADDSLOTSRANGE", first, last);
      for (const other of nodes) await askRedis(node, "CLUSTER", "MEET", "127.0.0.1", other.port, other.bus);
      nodes.push(node);
    }
    for (const node of nodes)
      await eventually(
        async () => (await askRedis(node, "CLUSTER", "INFO")).includes("cluster_state:ok"),
        "the cluster",
      );
    return { nodes, settings: { cluster: { nodes: [`127.0.0.1:${nodes[0].port}`] } } };
  });
}

export function startReplicaSet(size = 2) {
  return assemble(async (own) => {
    const members = [];
    while (members.length < size) members.push(await own(startMongo("--replSet", "rs")));
    const hosts = members.map(({ port }) => `127.0.0.1:${port}`);
    await askMongo(members[0], {
      replSetInitiate: {
        _id: "rs",
        members: hosts.map((host, _id) => ({ _id, host })),
        settings: { electionTimeoutMillis: 4000 },
      },
    });
    const find = (state) =>
      eventually(
        async () => {
          const hellos = await Promise.all(members.map((member) => askMongo(member, { hello: 1 })));
          return members[hellos.findIndex((hello) => hello[state])];
        },
        `a member that is ${state}`,
        60_000,
      );
    await find("isWritablePrimary");
    await find("secondary");
    return {
      url: `mongodb://${hosts}/menshen?replicaSet=rs`,
      primary: () => find("isWritablePrimary"),
      secondary: () => find("secondary"),
    };
  });
}
