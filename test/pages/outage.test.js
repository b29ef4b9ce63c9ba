import { eventually, startRedis } from "../../scripts/lib/processes.js";
import { describeWith, networked } from "../support/deployments.js";
import { newName, newNumber } from "../support/device.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { siteClient } from "../support/visitor.js";

slow(describeWith("ownStores"))("the hosted pages while Redis is frozen", () => {
  let redis;
  const server = useServer(
    async () => {
      redis = await startRedis();
      const place = await networked();
      const options = { ...place.options, redisUrl: redis.url };
      return { ...place, options, remove: () => Promise.all([redis.stop(), place.remove()]) };
    },
    { clients: [siteClient("site"), siteClient("careful", { imageCode: "always" })] },
  );

  /** Each call that meets the frozen store is one wait, and one line in the log. */
  async function frozen(send) {
    const waits = () => server.logs().match(/"requestId".*"temporarily_unavailable".* failed in /g)?.length ?? 0;
    const before = waits();
    redis.signal("SIGSTOP");
    const page = await send().finally(() => redis.signal("SIGCONT"));
    const met = waits() - before;
    await eventually(async () => (await server.device().get("/code/image")).ok, "Redis");
    expect([page.status, page.headers.get("retry-after"), met]).toEqual([503, "2", 1]);
    return page;
  }
  const typed = (page, name) => page.dom.querySelector(`[name=${name}]`).getAttribute("value");

  test("a password login waits once, and keeps the name and the picture's code", async () => {
    const [visitor, account] = [server.visitor(), await server.device().signUp()];
    const form = await visitor.authorize("careful");
    const imageCode = await visitor.picture(form);
    const page = await frozen(() => visitor.logIn(form, account, { imageCode }));
    expect(typed(page, "username")).toBe(account.username);
    expect((await visitor.logIn(page, account)).answer).toHaveProperty("code");
  });

  test("asking for another picture keeps the name", async () => {
    const visitor = server.visitor();
    const form = await visitor.authorize("careful");
    const page = await frozen(() => visitor.logIn(form, { username: "mei" }, { newImage: "true" }));
    expect(typed(page, "username")).toBe("mei");
  });

  test("a sign-up by SMS waits once, and keeps the number, the code and the provider's profile", async () => {
    const [visitor, mobile, person] = [server.visitor(), newNumber(), newName("person")];
    const form = await visitor.open(await visitor.agreeAt(await visitor.authorize("site"), "qq", person));
    const sent = await visitor.submit(form, "[name=mobile]", { mobile, send: "true" });
    const proof = { mobile, smsCode: server.outside.messages.at(-1).code };
    const page = await frozen(() => visitor.submit(sent, "[name=mobile]", proof));
    expect({ mobile: typed(page, "mobile"), smsCode: typed(page, "smsCode") }).toEqual(proof);
    expect((await visitor.submit(page, "[name=mobile]", proof)).answer).toHaveProperty("code");
    expect((await server.device().socialLogin("qq", { name: person })).status).toBe(200);
  });

  test("a provider's callback waits once, and can be tried again", async () => {
    const visitor = server.visitor();
    const callback = await visitor.agreeAt(await visitor.authorize("site"), "qq", newName("person"));
    const page = await frozen(() => visitor.open(callback));
    expect((await visitor.follow(page, "Try again")).title).toBe("Sign up");
  });
});
