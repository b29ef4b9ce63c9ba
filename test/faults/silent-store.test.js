import { STORE_TIMEOUT_MS } from "#dist/adapters/stores/common/guard.js";
import { eventually, startMongo, startRedis } from "../../scripts/lib/processes.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { describeWith, embedded } from "../support/deployments.js";
import { newName, newNumber, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";
import { BACKEND } from "../support/verifier.js";
import { siteClient } from "../support/visitor.js";

describeWith("ownStores")("no request waits twice for a frozen store", () => {
  const stores = {};
  const server = useServer(
    async () => {
      [stores.redis, stores.mongo] = await Promise.all([startRedis(), startMongo()]);
      const place = await embedded();
      const options = { ...place.options, redisUrl: stores.redis.url, mongodbUrl: `${stores.mongo.url}/menshen` };
      const remove = () => Promise.all([stores.redis.stop(), stores.mongo.stop(), place.remove()]);
      return { ...place, options, remove };
    },
    { clients: [ADMIN, BACKEND, siteClient("site")] },
  );
  beforeEach(() => eventually(async () => (await server.device().get("/readyz")).ok, "the stores"));

  /** Gives the names of the requests that got something other than a 503, or waited out two time-outs for it. */
  async function failuresWhileFrozen(store, requests) {
    const judge = async ([name, send]) => {
      const startedAt = performance.now();
      const { status } = await send().catch((error) => ({ status: error.message }));
      const waited = performance.now() - startedAt;
      return status === 503 && waited < 2 * STORE_TIMEOUT_MS ? [] : `${name}: ${status} after ${waited} ms`;
    };
    store.signal("SIGSTOP");
    try {
      // A signal takes a moment to reach every thread.
      await new Promise((resolve) => setTimeout(resolve, 100));
      return (await Promise.all(Object.entries(requests).map(judge))).flat();
    } finally {
      store.signal("SIGCONT");
    }
  }

  async function logins() {
    const [device, visitor] = [server.device(), server.visitor()];
    const [account, proof] = [await device.signUp(), await device.smsProof()];
    const page = await visitor.authorize("site");
    return {
      "the login page": () => visitor.logIn(page, account),
      "a password login": () => device.passwordLogin(account.username),
      "an SMS login": () => device.post("/authentication/mobile", proof),
      "a sign-up": () => device.post("/user/regist", { username: newName(), password: PASSWORD }),
      readiness: () => device.get("/readyz"),
    };
  }

  test("Redis", async () => {
    const requests = {
      ...(await logins()),
      "an SMS code": () => server.device().post("/code/sms", { mobile: newNumber() }),
      "an image code": () => server.device().get("/code/image"),
    };
    expect(await failuresWhileFrozen(stores.redis, requests)).toEqual([]);
  });

  test("MongoDB", async () => {
    const device = server.device();
    const { tokens } = await device.signUp();
    const requests = {
      ...(await logins()),
      "a refresh": () => device.refresh(tokens),
      "a logout": () => device.bearer("post", "/user/logout", tokens),
      "the audit trail": () => asAdmin(server, "get /admin/audit"),
      "the clients": () => asAdmin(server, "get /admin/clients"),
      "the revocation stream": () => server.device({ client: BACKEND.id }).get("/oauth/revocations"),
    };
    expect(await failuresWhileFrozen(stores.mongo, requests)).toEqual([]);
  });
});
