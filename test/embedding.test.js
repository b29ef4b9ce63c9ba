import express from "express";
import { decodeJwt } from "jose";
import { createMenshen } from "menshen";
import request from "supertest";
import { embedded } from "./support/deployments.js";
import { clientSecret, PASSWORD } from "./support/device.js";
import { appClient } from "./support/server.js";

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
