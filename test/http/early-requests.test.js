import { once } from "node:events";
import { createServer } from "node:http";
import { jest } from "@jest/globals";
import { EarlyRequests } from "#dist/server/early-requests.js";
import { outcome, rawRequest } from "../support/device.js";

let early;
let server;
beforeEach(async () => {
  jest.useFakeTimers({ doNotFake: ["nextTick", "setImmediate", "queueMicrotask"] });
  early = new EarlyRequests();
  server = createServer(early.handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
});
afterEach(() => {
  jest.useRealTimers();
  server.close().closeAllConnections();
});

const send = () => rawRequest(`http://127.0.0.1:${server.address().port}/oauth/token`, { method: "POST" });
const ready = () => early.handOver((_req, res) => res.end());

test("a request during a usual start waits, and is then served", async () => {
  const answer = send();
  await once(server, "request");
  jest.advanceTimersByTime(9000);
  ready();
  jest.advanceTimersByTime(9000);
  expect([await answer, await send()].map(outcome)).toEqual(["200", "200"]);
});

test("requests during a long start are told to keep their tokens, until it is over", async () => {
  const answer = send();
  await once(server, "request");
  jest.advanceTimersByTime(10_000);
  expect([await answer, await send()].map(outcome)).toEqual(Array(2).fill("503 temporarily_unavailable"));
  ready();
  expect(outcome(await send())).toBe("200");
});
