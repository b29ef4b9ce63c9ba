import express from "express";
import { decodeJwt } from "jose";
import { createMenshen, ProviderError } from "menshen";
import request from "supertest";
import { embedded } from "../support/deployments.js";
import { clientSecret, PASSWORD } from "../support/device.js";
import { appClient } from "../support/server.js";

test("createMenshen mounts in a host application and leaves its routes alone", async () => {
  const place = await embedded();
  const issuer = "https://example.com/id";
  const menshen = await createMenshen({ issuer, log: { level: "silent" }, clients: [appClient("app")] }, place.options);
  const host = express()
    .use(express.json())
    .use("/id", menshen.router)
    .post("/id/echo", (req, res) => res.json(req.body));

  const signUp = await request(host)
    .post("/id/user/regist")
    .auth("app", clientSecret("app"))
    .set("deviceId", "d")
    .send({ username: "ann", password: PASSWORD });
  expect(decodeJwt(signUp.body.access_token)).toMatchObject({ iss: issuer, user_name: "ann" });
  expect(
    (
      await request(host)
        .post("/id/echo")
        .send({ own: { route: true } })
    ).body,
  ).toEqual({ own: { route: true } });
  await menshen.close();
  await place.remove();
});

test("createMenshen takes one's own provider, SMS sender and claims function", async () => {
  const [place, sent] = [await embedded(), []];
  const badge = {
    realm: ["badge", "office"],
    signUp: "auto",
    async exchangeCode({ code }) {
      if (code === "lost") throw new ProviderError("refused", "the badge is lost");
      return { openId: { valid: "42" }[code] };
    },
  };
  const menshen = await createMenshen(
    { log: { level: "silent" }, clients: [appClient("app")] },
    {
      ...place.options,
      providers: { badge },
      smsSenders: [{ send: (message) => void sent.push(message) }],
      claims({ user }) {
        user.authorities.push("ROLE_ADMIN");
        return { hasNumber: Boolean(user.mobile) };
      },
    },
  );
  const host = express().use(express.urlencoded(), menshen.router);
  const post = (path, body) =>
    request(host).post(path).auth("app", clientSecret("app")).set("deviceId", "d").send(body);

  const { access_token } = (await post("/auth/badge", "code=valid")).body;
  expect(decodeJwt(access_token)).toMatchObject({ hasNumber: false, authorities: ["ROLE_USER"] });
  expect([
    (await post("/auth/badge", "code=lost")).status,
    (await post("/auth/badge", "code=nameless")).status,
  ]).toEqual([401, 502]);
  await post("/code/sms", "mobile=+8613800138000");
  expect((await post("/authentication/mobile", `mobile=13800138000&smsCode=${sent[0].code}`)).body.hasNumber).toBe(
    true,
  );
  await menshen.close();
  await place.remove();
});

test.each([
  [{ providers: { badge: {} } }, "providers.badge.realm must be two strings"],
  [{ smsSenders: [{}] }, "needs a send function"],
])("createMenshen refuses %j at start", async (extensions, cause) => {
  await expect(createMenshen({}, extensions)).rejects.toThrow(cause);
});
