import { request } from "node:http";
import express from "express";
import { createMenshen } from "menshen";
import { screenshot, useBrowser } from "../support/browser.js";
import { describeWith, embedded } from "../support/deployments.js";
import { clientSecret, Device, PASSWORD } from "../support/device.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { Reader } from "./reference-reader.js";

const DESKTOP = { width: 1280, height: 900 };
const PHONE = { width: 375, height: 667 };

const server = useServer(embedded, { clients: [appClient("api", { introspect: true })] });

test("the reference's policy allows only the server's own scripts and calls, and a browser can keep its files", async () => {
  const get = (path) => server.device().bare("get", path);
  expect((await get("/docs")).headers["content-security-policy"].split("; ")).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "connect-src 'self'", "frame-ancestors 'none'"]),
  );
  const { etag } = (await get("/docs/rapidoc.js")).headers;
  expect((await get("/docs/rapidoc.js").set("If-None-Match", etag)).status).toBe(304);
});

slow(describeWith("browser"))("the API reference in a browser", () => {
  const newPage = useBrowser();

  async function readerAt(url, viewport = DESKTOP) {
    const reader = new Reader(await newPage({ viewport }));
    await reader.open(url);
    return reader;
  }

  async function expectLoginWorksAt(url) {
    const { username } = await new Device(server, { url }).signUp();
    const reader = await readerAt(`${url}/docs`);
    expect(await reader.readProfile(await reader.logIn(username))).toMatchObject({ username });
    expect(reader.requests.filter((sent) => !sent.startsWith(`${url}/`))).toEqual([]);
  }

  test.each([
    ["desktop", DESKTOP],
    ["phone", PHONE],
  ])("on a %s, one finds a route, logs in and reads the profile", async (name, viewport) => {
    expect([server.issuer, server.url].map((url) => new URL(url).hostname)).toEqual(["localhost", "127.0.0.1"]);
    const { username } = await server.device().signUp();
    const reader = await readerAt(`${server.url}/docs`, viewport);
    const { page } = reader;
    await screenshot(page, `reference-${name}-start`);

    const { paths } = (await server.device().get("/openapi.json")).body;
    expect(await reader.search("")).toHaveLength(Object.values(paths).flatMap(Object.keys).length);
    for (const words of ["/authentication/form", paths["/authentication/form"].post.summary]) {
      const found = await reader.search(words);
      expect(found).toContain("POST /authentication/form");
      expect(found).not.toContain("GET /user/me");
    }
    await screenshot(page, `reference-${name}-search`);

    const tokens = await reader.logIn(username);
    await screenshot(page, `reference-${name}-login`);
    expect(await page.locator("main").evaluate((main) => main.scrollWidth - main.clientWidth)).toBe(0);
    expect(await reader.readProfile(tokens)).toMatchObject({ username });
    await screenshot(page, `reference-${name}-profile`);
    expect(reader.origins()).toEqual([server.url]);
  });

  test("an SMS login works from the examples, and no body is filled with junk", async () => {
    const reader = await readerAt(`${server.url}/docs`);
    const body = reader.page.locator("textarea:visible");
    await reader.authenticate("client", { username: "app", password: clientSecret("app") });
    await reader.goTo("POST /code/sms");
    expect(await reader.send()).toHaveProperty("expires_in");
    await reader.goTo("POST /authentication/mobile");
    await body.fill((await body.inputValue()).replace("123456", server.outside.messages.at(-1).code));
    expect(await reader.send()).toHaveProperty("access_token");

    await reader.goTo("PATCH /admin/users/{id}");
    expect(JSON.parse(await body.inputValue())).toEqual({});
    expect(await reader.search("wechat")).toContain("POST /authentication/openid");
  });

  test("it sends a form, shows a picture, and shows a refusal", async () => {
    const { username } = await server.device().signUp();
    const reader = await readerAt(`${server.url}/docs`);
    expect(await reader.logIn(username, "not the secret")).toMatchObject({ error: "invalid_client" });

    await reader.authenticate("client", { username: "app", password: clientSecret("app") });
    await reader.goTo("POST /authentication/form");
    await reader.page.getByLabel("request body media type").selectOption("application/x-www-form-urlencoded");
    for (const field of await reader.page.locator("input[data-ptype=form-urlencode]").all()) await field.clear();
    for (const field of Object.entries({ deviceId: "reader", username, password: PASSWORD }))
      await reader.fill(...field);
    expect(await reader.send()).toHaveProperty("access_token");

    await reader.goTo("GET /code/image");
    await reader.fill("deviceId", "reader");
    await reader.press();
    const width = await reader.page.locator("api-request img").evaluate((img) => img.decode().then(() => img.width));
    expect(width).toBeGreaterThan(50);
  });

  test("it sends no cookie, and keeps no credentials", async () => {
    const { username } = await server.device().signUp();
    const reader = await readerAt(`${server.url}/docs`);
    const context = reader.page.context();
    await context.addCookies([{ name: "login", value: "of the hosted pages", url: server.url }]);
    const tokens = await reader.logIn(username);
    const [sent] = await Promise.all([reader.page.waitForRequest("**/user/me"), reader.readProfile(tokens)]);
    const headers = await sent.allHeaders();
    expect([headers.authorization, headers.cookie]).toEqual([`Bearer ${tokens.access_token}`, undefined]);

    expect(await reader.page.evaluate(() => [localStorage.length, sessionStorage.length])).toEqual([0, 0]);
    await reader.page.reload();
    expect(await reader.send()).toHaveProperty("error");
  });

  test("it gives up on an answer that never ends", async () => {
    const reader = new Reader(await newPage());
    const { page } = reader;
    await page.clock.install();
    await reader.open(`${server.url}/docs`);
    await reader.authenticate("client", { username: "api", password: clientSecret("api") });
    await reader.goTo("GET /oauth/revocations");
    const button = page.getByRole("button", { name: "TRY", exact: true });
    const [stream] = await Promise.all([page.waitForResponse("**/oauth/revocations*"), button.click()]);
    expect(stream.status()).toBe(200);
    await page.clock.fastForward(30_000);
    await page.getByText("Response Status: Request Aborted").waitFor();
    expect(await button.isEnabled()).toBe(true);
  });

  test("its address cannot name another document", async () => {
    const query = ["url", "spec-url", "specUrl", "configUrl", "server-url"].map((name) => `${name}=/other.json`);
    const reader = await readerAt(`${server.url}/docs/?${query.join("&")}`);
    const documents = reader.requests.map((url) => new URL(url).pathname).filter((path) => path.endsWith(".json"));
    expect(documents).toEqual(["/openapi.json"]);
  });

  test("the plain list stays without JavaScript, and when the document does not load", async () => {
    const [plain, cutOff] = [await newPage({ javaScriptEnabled: false, viewport: PHONE }), await newPage()];
    await plain.goto(`${server.url}/docs`);
    expect(await plain.getByText("POST /authentication/mobile").isVisible()).toBe(true);
    await screenshot(plain, "reference-plain");

    const asked = new Promise((resolve) => cutOff.route("**/openapi.json", resolve));
    await cutOff.goto(`${server.url}/docs`);
    await (await asked).fulfill({ status: 503 });
    await cutOff.locator("rapi-doc").waitFor({ state: "detached" });
    expect(await cutOff.getByText("POST /authentication/mobile").isVisible()).toBe(true);
  });

  test("it works behind a proxy that strips the issuer's path", async () => {
    const app = express();
    const proxy = await listen(app);
    const node = await server.startNode({ issuer: `${proxy.url}/id` });
    app.use("/id", (req, res) => {
      const pass = (answer) => answer.pipe(res.writeHead(answer.statusCode, answer.headers));
      req.pipe(request(node.url + req.url, { method: req.method, headers: req.headers }, pass));
    });
    await expectLoginWorksAt(`${proxy.url}/id`).finally(proxy.close);
  });

  test("it works under a host application's prefix", async () => {
    const [app, place] = [express(), await embedded()];
    const host = await listen(app);
    const config = { issuer: `${host.url}/id`, log: { level: "silent" }, clients: [appClient("app")] };
    const menshen = await createMenshen(config, place.options);
    app.use("/id", menshen.router);
    try {
      await expectLoginWorksAt(`${host.url}/id`);
    } finally {
      await Promise.all([host.close(), menshen.close()]);
      await place.remove();
    }
  });
});
