import express from "express";
import { decodeJwt } from "jose";
import { useBrowser } from "../support/browser.js";
import { describeWith, embedded } from "../support/deployments.js";
import { clientSecret, newName, PASSWORD } from "../support/device.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";

describeWith("browser")("the client's default key, on a page of another origin", () => {
  const newPage = useBrowser();
  let site;
  const page = (options) => `<script type="module">
    import { createClient } from "/index.mjs";
    window.menshen = createClient({ ...${JSON.stringify(options)}, storage: localStorage, dpop: true });
  </script>`;
  beforeAll(async () => {
    const app = express().use(express.static("packages/client/dist"));
    app.get("/", (_req, res) =>
      res.send(
        page({ issuer: server.issuer, baseUrl: server.url, clientId: "app", clientSecret: clientSecret("app") }),
      ),
    );
    site = await listen(app.get("/proof", (req, res) => res.send(req.headers.dpop)));
  });
  const server = useServer(embedded, () => ({
    cors: { origins: [site.url] },
    app: appClient("app", { dpop: "required" }),
  }));
  afterAll(() => site.close());

  const call = (tab, method, ...given) =>
    tab.evaluate(([name, all]) => window.menshen[name](...all).catch(({ code }) => code), [method, given]);

  test("is one for all tabs, outlives a reload, cannot be read, and ends the login when it is lost", async () => {
    const first = await newPage();
    const tabs = [first, await first.context().newPage()];
    await Promise.all(tabs.map((tab) => tab.goto(site.url)));
    const account = { username: newName(), password: PASSWORD };
    await Promise.all([call(first, "signUp", account), call(tabs[1], "imageCode")]);
    await first.reload();
    for (const tab of tabs) expect((await call(tab, "me")).username).toBe(account.username);
    expect(decodeJwt((await call(first, "request", { url: "proof?a=1" })).body).htu).toBe(`${site.url}/proof`);

    const stored = await first.evaluate(async () => {
      const done = (request) =>
        new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
      const keys = (await done(indexedDB.open("menshen"))).transaction("keys", "readwrite").objectStore("keys");
      const all = await done(keys.getAll());
      await done(keys.clear());
      return { readable: all.map(({ privateKey }) => privateKey.extractable), items: Object.keys(localStorage).sort() };
    });
    expect(stored).toEqual({ readable: [false], items: ["menshen.deviceId", "menshen.tokens.app"] });
    expect([await call(first, "me"), await call(tabs[1], "me")]).toEqual(["invalid_grant", "not_logged_in"]);
  });
});
