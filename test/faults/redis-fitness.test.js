import { rmSync } from "node:fs";
import { eventually, findProgram, startRedis } from "../../scripts/lib/processes.js";
import { describeWith } from "../support/deployments.js";
import { inParallel, newNumber, outcome, tally } from "../support/device.js";
import { LIKE_REDIS_5, LIKE_REDIS_6, makeCertificate, startFront, startNamedFront } from "../support/store-fronts.js";
import { useStoreTrials } from "../support/store-trials.js";
import { askRedis, startNamingSentinel, startRedisCluster } from "../support/topologies.js";
import { siteClient, Visitor } from "../support/visitor.js";

describeWith("ownStores")("a Redis either serves, or is named as the cause", () => {
  const { own, start, command, newFolder } = useStoreTrials();
  const askForCode = async (node) => outcome(await node.device().post("/code/sms", { mobile: newNumber() }));
  const demote = (redis) => askRedis(redis, "REPLICAOF", "127.0.0.1", 1);

  async function logInTogether(node) {
    const devices = Array.from({ length: 8 }, () => node.device());
    const proofs = await Promise.all(devices.map((device) => device.smsProof()));
    // Reads of one turn travel together, which requests over HTTP do only by chance.
    await inParallel(8, (index) => node.stores.expiring.get(`code:${index}`));
    return tally(await inParallel(8, (index) => devices[index].post("/authentication/mobile", proofs[index])));
  }

  async function withUser(...rules) {
    const redis = await own(startRedis());
    await askRedis(redis, "ACL", "SETUSER", "menshen", "on", ">pw", "+@all", "~*", "&*", ...rules);
    return { redis, redisUrl: `redis://menshen:pw@127.0.0.1:${redis.port}` };
  }

  describe("it serves", () => {
    test("as Redis 5, where a spent code still expires", async () => {
      const target = await own(startRedis("--rename-command", "HELLO", ""));
      const node = await start({ redisUrl: (await own(startFront({ target, ...LIKE_REDIS_5 }))).url });
      expect(await logInTogether(node)).toEqual({ 200: 8 });
      const [key] = await askRedis(target, "KEYS", "code:sms:*");
      expect(await askRedis(target, "PTTL", key)).toBeGreaterThan(0);
    });

    test("as a cluster of one shard behind REDIS_URL", async () => {
      const { nodes } = await own(startRedisCluster(1));
      expect(await logInTogether(await start({ redisUrl: nodes[0].url }))).toEqual({ 200: 8 });
    });

    test("as a cluster of three shards, from the first moment", async () => {
      const node = await start({}, { redis: (await own(startRedisCluster())).settings });
      await inParallel(30, (index) => node.stores.expiring.get(`code:${index}`));
      expect(await logInTogether(node)).toEqual({ 200: 8 });
    });

    test.each([[["-mget"]], [["-ping", "-@dangerous"]]])("under the ACL rules %j", async (rules) => {
      const node = await start(await withUser(...rules));
      expect([await logInTogether(node), await node.readiness()]).toEqual([{ 200: 8 }, 200]);
    });

    test("under an ACL that allows only the documented keys and commands", async () => {
      const keys = ["code:*", "limit:*", "social:*", "token:*", "menshen:format"];
      const commands = "get mget set del incr decr pttl eval evalsha publish subscribe info time select".split(" ");
      const rules = [...keys.map((key) => `~${key}`), ...commands.map((name) => `+${name}`)];
      const user = await withUser("resetkeys", "resetchannels", "&menshen:*", "-@all", ...rules);
      const node = await start(user, { clients: [siteClient("site")] });
      expect([await logInTogether(node), await node.stores.diagnose()]).toEqual([{ 200: 8 }, []]);
      const tokens = await new Visitor(node).tokensFor("site", await node.device().signUp(), { prompt: "login" });
      expect(tokens).toHaveProperty("id_token");
    });

    test("again once its address leads from a demoted Redis 6.2 to the new master", async () => {
      const [old, next] = [await own(startRedis()), await own(startRedis())];
      const front = await own(startFront({ target: old, ...LIKE_REDIS_6 }));
      const node = await start({ redisUrl: front.url });
      await demote(old);
      front.target = next;
      await eventually(async () => (await askForCode(node)) === "200", "a code", 10_000);
      expect(node.logs()).toMatch(/ERR Error running script.*READONLY/);
    });

    test("whatever the URL's options say about queueing and numbers, and keeps its keyPrefix", async () => {
      const redis = await own(startRedis());
      const node = await start({ redisUrl: `${redis.url}/3?stringNumbers=true&enableOfflineQueue=true&keyPrefix=p:` });
      expect(await logInTogether(node)).toEqual({ 200: 8 });
      expect(node.logs()).toContain("stringNumbers, enableOfflineQueue");
      expect(await askRedis(redis, "INFO", "keyspace")).toMatch(/^# Keyspace\s+db3:[^\n]*\s*$/);
      await askRedis(redis, "SWAPDB", 0, 3);
      expect(await askRedis(redis, "GET", "p:menshen:format")).toBe("1");
    });

    test("without channels, and the log and doctor say so", async () => {
      const { redisUrl } = await withUser("resetchannels");
      const node = await start({ redisUrl });
      expect(await logInTogether(node)).toEqual({ 200: 8 });
      expect(node.logs()).toContain("channel menshen:nodes");
      const { stdout } = await command(["doctor"], { REDIS_URL: redisUrl });
      expect(stdout).toMatch(/^warning: .*channel menshen:nodes.*NOPERM/m);
    });

    test("broadcasts again when a channel that was taken away is given back", async () => {
      const { redis, redisUrl } = await withUser();
      const node = await start({ redisUrl });
      await askRedis(redis, "ACL", "SETUSER", "menshen", "resetchannels");
      await eventually(() => node.logs().includes("channel menshen:nodes"), "the warning", 10_000);
      await askRedis(redis, "ACL", "SETUSER", "menshen", "allchannels");
      await eventually(() => askRedis(redis, "PUBLISH", "menshen:nodes", ""), "a subscriber", 10_000);
    });
  });

  (findProgram("openssl") ? describe : describe.skip)("it is reached through a host that routes TLS by name", () => {
    async function doctorThrough(arrange) {
      const certificate = await makeCertificate(await newFolder());
      const { env, redis } = await arrange((target) => own(startNamedFront(certificate, target)));
      const { code, stdout } = await command(
        ["doctor"],
        { NODE_EXTRA_CA_CERTS: certificate.path, ...env },
        { settings: { redis } },
      );
      return { code, aboutRedis: stdout.match(/^.*Redis.*/gm) };
    }
    const HEALTHY = { code: 0, aboutRedis: expect.not.arrayContaining([expect.stringMatching(/^(problem|warning)/)]) };

    test("by rediss://", async () => {
      const arrange = async (front) => ({
        env: { REDIS_URL: `rediss://localhost:${(await front(await own(startRedis()))).port}` },
      });
      expect(await doctorThrough(arrange)).toEqual(HEALTHY);
    });

    test("by Sentinel", async () => {
      const arrange = async (front) => {
        const master = await front(await own(startRedis()));
        const { port } = await front(await own(startNamingSentinel(master.port)));
        return { redis: { sentinel: { name: "main", nodes: [`localhost:${port}`], tls: true } } };
      };
      expect(await doctorThrough(arrange)).toEqual(HEALTHY);
    });

    test("as a cluster", async () => {
      const arrange = async (front) => {
        const [node] = (await own(startRedisCluster(1))).nodes;
        const { port } = await front(node);
        await askRedis(node, "CONFIG", "SET", "cluster-announce-hostname", "localhost", "cluster-announce-port", port);
        await askRedis(node, "CONFIG", "SET", "cluster-preferred-endpoint-type", "hostname");
        return { redis: { cluster: { nodes: [`localhost:${port}`], tls: true } } };
      };
      expect(await doctorThrough(arrange)).toEqual(HEALTHY);
    });
  });

  describe("the start names", () => {
    test("a cluster of several shards behind REDIS_URL, at any of its nodes", async () => {
      const { nodes } = await own(startRedisCluster(2));
      for (const { url } of nodes) await expect(start({ redisUrl: url })).rejects.toThrow("redis.cluster");
    });

    test.each([
      [["-@scripting"], "eval"],
      [["-evalsha"], "evalsha"],
      [["-incr"], "INCR"],
      [["-decr"], "DECR"],
      [["-del"], "DEL"],
      [["resetkeys", "~menshen:*"], "keys"],
      [["resetkeys", "~menshen:*", "~limit:*"], "keys"],
    ])("the ACL rules %j", async (rules, cause) => {
      await expect(start(await withUser(...rules))).rejects.toThrow(new RegExp(`Cannot use Redis.*${cause}`, "i"));
    });

    test.each([
      ["/16", "DB index is out of range"],
      ["/menshen", "must be a number"],
      ["?db=two", "must be a number"],
    ])("the database %s, and writes nothing to database 0", async (path, cause) => {
      const redis = await own(startRedis());
      await expect(start({ redisUrl: redis.url + path })).rejects.toThrow(cause);
      expect(await askRedis(redis, "DBSIZE")).toBe(0);
    });

    test.each([[["SET", "menshen:format", "json"]], [["HSET", "menshen:format", "a", "b"]]])(
      "a format key that another program wrote with %j",
      async (write) => {
        const redis = await own(startRedis());
        await askRedis(redis, ...write);
        await expect(start({ redisUrl: redis.url })).rejects.toThrow(/menshen:format.*redis\.prefix/);
      },
    );

    test("a replica", async () => {
      const redis = await own(startRedis());
      await demote(redis);
      await expect(start({ redisUrl: redis.url })).rejects.toThrow("READONLY");
    });

    test("a Redis that is still loading its data", async () => {
      const target = await own(startRedis());
      const front = await own(startFront({ target, reply: (text) => text.replace("\nloading:0", "\nloading:1") }));
      await expect(start({ redisUrl: front.url })).rejects.toThrow("loading");
    });

    test("a wrong password for a cluster", async () => {
      const redis = await own(startRedis("--requirepass", "right"));
      const cluster = { nodes: [`127.0.0.1:${redis.port}`], password: "wrong" };
      await expect(start({}, { redis: { cluster } })).rejects.toThrow("WRONGPASS");
    });
  });

  describe("/readyz fails, and recovers by itself, for", () => {
    const config = (name, value) => ["CONFIG", "SET", name, value];

    test.each([
      ["OOM", config("maxmemory", 1), config("maxmemory", 0)],
      ["NOREPLICAS", config("min-replicas-to-write", 1), config("min-replicas-to-write", 0)],
      ["READONLY", ["REPLICAOF", "127.0.0.1", 1], ["REPLICAOF", "NO", "ONE"]],
      ["NOPERM", ["ACL", "SETUSER", "menshen", "-@scripting"], ["ACL", "SETUSER", "menshen", "+@all"]],
      ["format version 2", ["SET", "menshen:format", 2], ["FLUSHALL"]],
    ])("%s", async (cause, fault, cure) => {
      const { redis, redisUrl } = await withUser();
      const node = await start({ redisUrl });
      await askRedis(redis, ...fault);
      expect([await node.readiness(), node.logs()]).toEqual([503, expect.stringContaining(cause)]);
      await askRedis(redis, ...cure);
      await askRedis(redis, "SCRIPT", "FLUSH");
      await node.becomesReady();
      expect(await askForCode(node)).toBe("200");
    });

    test("a snapshot that cannot be saved", async () => {
      const folder = await newFolder();
      const redis = await own(startRedis("--dir", folder, "--save", "3600 1"));
      const node = await start({ redisUrl: redis.url });
      rmSync(folder, { recursive: true });
      await askRedis(redis, "BGSAVE");
      await eventually(async () => (await askForCode(node)) !== "200", "the failed save");
      expect([await node.readiness(), node.logs()]).toEqual([503, expect.stringContaining("MISCONF")]);
      await askRedis(redis, ...config("stop-writes-on-bgsave-error", "no"));
      await node.becomesReady();
    });

    test("any one shard of a cluster that is full", async () => {
      const { nodes, settings } = await own(startRedisCluster());
      const node = await start({}, { redis: settings });
      for (const shard of nodes) {
        await askRedis(shard, ...config("maxmemory", 1));
        expect(await node.readiness()).toBe(503);
        await askRedis(shard, ...config("maxmemory", 0));
        await node.becomesReady();
      }
    });

    test("a new server that lacks the database", async () => {
      const [first, small] = [await own(startRedis()), await own(startRedis("--databases", 1))];
      const front = await own(startFront({ target: first }));
      const node = await start({ redisUrl: `${front.url}/5` });
      front.target = small;
      await askRedis(first, "CLIENT", "KILL", "TYPE", "normal");
      await eventually(() => node.logs().includes("DB index is out of range"), "the warning");
      expect([await node.readiness(), await askForCode(node)]).toEqual([503, "503 temporarily_unavailable"]);
      front.target = first;
      await node.becomesReady();
    });
  });
});
