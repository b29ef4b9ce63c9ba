import express from "express";
import { decodeJwt } from "jose";
import { embedded } from "../support/deployments.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { useVerifiers } from "../support/verifier.js";
import { newPhone } from "./phone.js";

slow(describe)("an app with an HTTP library of its own", () => {
  const server = useServer(embedded, { app: appClient("app", { dpop: "optional" }) });
  const newVerifier = useVerifiers(server);
  let api;
  beforeAll(async () => {
    api = await listen(express().use(newVerifier({ alone: true }).authenticate, (req, res) => res.json(req.auth)));
  });
  afterAll(() => api.close());

  async function upload(client) {
    const target = { method: "post", url: `${api.url}/photos?album=1` };
    const answer = await fetch(target.url, { method: "POST", headers: await client.headersFor(target), body: "…" });
    client.keepNonce(target.url, answer.headers.get("DPoP-Nonce"));
    return answer.status;
  }

  test("is served once it has handed the nonce back", async () => {
    const { client } = await newPhone(server).signedUp();
    expect([await upload(client), await upload(client), await upload(client)]).toEqual([401, 200, 200]);
  });

  test("gets a plain header for a plain token, and none when nobody is logged in", async () => {
    const { client } = await newPhone(server, { dpop: false }).signedUp();
    expect(await client.headersFor({ url: api.url })).toEqual({
      Authorization: `Bearer ${await client.accessToken()}`,
    });
    expect(await upload(client)).toBe(200);
    await client.logOut();
    await expect(upload(client)).rejects.toMatchObject({ code: "not_logged_in" });
  });

  test("passes a WebSocket's handshake at once, after a request to the same origin", async () => {
    const { client } = await newPhone(server).signedUp();
    await client.request({ url: `${api.url}/ping` });
    const headers = await client.headersFor({ url: `${api.url.replace("http", "ws")}/chat` });
    expect((await fetch(`${api.url}/chat`, { headers })).status).toBe(200);
    const secure = await client.headersFor({ url: "wss://api.example.com/chat" });
    expect(decodeJwt(secure.DPoP)).toMatchObject({ htm: "GET", htu: "https://api.example.com/chat" });
  });
});
