import { Readable } from "node:stream";
import express from "express";
import { createClient, fetchTransport, MenshenError } from "menshen/client";
import { embedded } from "../support/deployments.js";
import { clientSecret, newName, PASSWORD } from "../support/device.js";
import { listen } from "../support/outside.js";
import { useServer } from "../support/server.js";

describe("client.request", () => {
  const server = useServer(embedded);
  let api;
  let client;
  let network;
  let refusals;

  beforeAll(async () => {
    const routes = express().use(express.text({ type: () => true }));
    routes.use("/echo", (req, res) => {
      refusals -= 1;
      res.status(refusals >= 0 ? 401 : 200).json({ type: req.headers["content-type"], text: req.body });
    });
    routes.use("/answer", ({ query }, res) => res.status(Number(query.status)).type(query.type).send(query.text));
    api = await listen(routes);
    const stored = new Map();
    client = createClient({
      issuer: server.url,
      clientId: "app",
      clientSecret: clientSecret("app"),
      storage: {
        getItem: (key) => stored.get(key),
        setItem: (key, value) => stored.set(key, value),
        removeItem: (key) => stored.delete(key),
      },
      transport: (request) => network(request),
    });
    network = fetchTransport;
    await client.signUp({ username: newName(), password: PASSWORD });
  });
  beforeEach(() => {
    network = fetchTransport;
    refusals = 0;
  });
  afterAll(() => api.close());

  const echo = async (body, headers) =>
    (await client.request({ method: "POST", url: `${api.url}/echo`, body, headers })).json();
  const answerOf = (status, type, text) =>
    client.request({ url: `${api.url}/answer?${new URLSearchParams({ status, type, text })}` });

  class Order {
    item = "茶";
  }

  test.each([
    ["an object", { item: "茶" }, '{"item":"茶"}'],
    ["an array", [1, { a: null }], '[1,{"a":null}]'],
    ["an object with no prototype", Object.assign(Object.create(null), { a: 1 }), '{"a":1}'],
    ["an instance of the app's own class", new Order(), '{"item":"茶"}'],
    ["data whose fields are named like methods", { append: true, toString: 1 }, '{"append":true,"toString":1}'],
  ])("sends %s as JSON", async (_, body, text) => {
    expect(await echo(body)).toEqual({ type: "application/json", text });
  });

  test("keeps the caller's Content-Type, in any spelling, and leaves the caller's headers alone", async () => {
    const type = "application/merge-patch+json";
    expect(await echo({ a: 1 }, { "content-TYPE": type })).toEqual({ type, text: '{"a":1}' });
    expect((await echo({ a: 1 }, Object.freeze({ Accept: "*/*" }))).type).toBe("application/json");
  });

  test("sends the same JSON again after a 401", async () => {
    refusals = 1;
    expect(await echo({ a: 1 })).toEqual({ type: "application/json", text: '{"a":1}' });
    expect(refusals).toBe(-1);
  });

  test("leaves text and a form for fetch to encode", async () => {
    expect(await echo('{"a":1}')).toEqual({ type: "text/plain;charset=UTF-8", text: '{"a":1}' });
    const form = new FormData();
    form.append("file", new Blob(["hello"]));
    expect(await echo(form)).toEqual({
      type: expect.stringContaining("multipart/form-data; boundary="),
      text: expect.stringContaining("hello"),
    });
  });

  class PolyfilledFormData {
    append() {}
  }

  test.each([
    ["URLSearchParams", { body: new URLSearchParams({ a: "1" }) }],
    ["an ArrayBuffer", { body: new ArrayBuffer(2) }],
    ["a Buffer", { body: Buffer.from("a") }],
    ["a Blob", { body: new Blob(["a"]) }],
    ["a web stream", { body: new Blob(["a"]).stream() }],
    ["a Node stream", { body: Readable.from(["a"]) }],
    ["React Native's FormData", { body: new PolyfilledFormData() }],
    ["an object with a text of its own", { body: { toString: () => "a=1" } }],
    ["null", { body: null }],
    ["the fields of a GET", { method: "GET", body: { a: 1 } }],
    ["the fields of a form", { body: { a: 1 }, headers: { "Content-Type": "application/x-www-form-urlencoded" } }],
  ])("hands %s to the transport untouched", async (_, request) => {
    let sent;
    network = async (it) => {
      sent = it;
      return Object.freeze({ status: 200, body: "1" });
    };
    expect((await client.request({ method: "POST", url: api.url, ...request })).json()).toBe(1);
    expect(sent.body).toBe(request.body);
    expect(sent.headers).toEqual({ ...request.headers, Authorization: expect.any(String) });
  });

  test("the answer is still plain data with a text body, and json reads it whatever the status", async () => {
    const answer = await answerOf(422, "json", '{"error":"no_stock"}');
    expect(Object.keys(answer)).toEqual(["status", "headers", "body"]);
    expect([answer.status, answer.body, answer.json()]).toEqual([422, '{"error":"no_stock"}', { error: "no_stock" }]);
    expect((await answerOf(204, "json", "")).json()).toBeUndefined();
  });

  test.each([
    [200, "html", "\n<!doctype html>Log in to the Wi-Fi", "It is a web page, as from a Wi-Fi portal or a proxy."],
    [502, "text", "Bad Gateway", "It is text/plain; charset=utf-8."],
    [200, "json", '{"cut', "It is broken JSON."],
    [200, "json", "", "It is empty."],
  ])("json refuses a %i of %s that is not JSON: %j", async (status, type, text, detail) => {
    const { json } = await answerOf(status, type, text);
    const message = `The HTTP ${status} answer is not JSON. ${detail}`;
    expect(json).toThrow(MenshenError);
    expect(json).toThrow(expect.objectContaining({ code: "unexpected_answer", status, message }));
  });
});
