import { once } from "node:events";
import { createServer, globalAgent } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { gzipSync } from "node:zlib";
import { jest } from "@jest/globals";
import { callOut, OutboundError } from "#dist/base/outbound/outbound.js";

const ANSWERS = {
  "/echo": (req, res) => req.pipe(res.setHeader("content-type", "text/plain")),
  "/stalls": (_req, res) => res.write("half"),
  "/breaks": (_req, res) => res.write("half", () => res.destroy()),
  "/large": (_req, res) => res.end("x".repeat(300_000)),
  "/gzip": (_req, res) => res.setHeader("content-encoding", "gzip").end(gzipSync("验证码")),
  "/swells": (_req, res) => res.setHeader("content-encoding", "gzip").end(gzipSync("x".repeat(300_000))),
  "/hangs-up": (req) => req.socket.destroy(),
  "/first-only": (req, res) => (req.socket.bytesWritten > 0 ? req.socket.destroy() : res.end("fresh")),
};
const server = createServer((req, res) => ANSWERS[req.url](req, res));
const call = (path, options) =>
  callOut(`http://127.0.0.1:${server.address().port}${path}`, { signal: AbortSignal.timeout(20_000), ...options });

beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
afterAll(() => server.close().closeAllConnections());

test("a header that cannot be sent fails the call, and opens no connection", async () => {
  let connections = 0;
  server.on("connection", () => connections++);
  await expect(call("/echo", { headers: { authorization: "a\nb" } })).rejects.toThrow("ERR_INVALID_CHAR");
  expect(await call("/echo", { method: "POST", body: "验证码" })).toEqual({ status: 200, text: "验证码" });
  expect(connections).toBe(1);
});

test.each([
  ["/stalls", "no answer in time", 200],
  ["/breaks", "ECONNRESET", 20_000],
  ["/large", "larger than 256 KB", 20_000],
  ["/swells", "larger than 256 KB", 20_000],
])("an answer that %s is no answer", async (path, cause, milliseconds) => {
  await expect(call(path, { signal: AbortSignal.timeout(milliseconds) })).rejects.toThrow(cause);
});

test("an answer that comes compressed is read", async () => {
  expect((await call("/gzip")).text).toBe("验证码");
});

test("each of a host's addresses gets time for a lost first packet", async () => {
  const connect = jest.spyOn(globalAgent, "createConnection");
  await call("/echo", { headers: { connection: "close" } });
  await call("/echo");
  expect(connect.mock.lastCall[0].autoSelectFamilyAttemptTimeout).toBeGreaterThan(1000);
  connect.mockRestore();
});

describe("a kept connection", () => {
  const post = { method: "POST", body: "once" };
  beforeEach(() => call("/echo"));

  test("that the service has just closed is replaced", async () => {
    server.closeIdleConnections();
    expect((await call("/echo", post)).text).toBe("once");
  });

  test("that breaks under a GET is replaced", async () => {
    expect((await call("/first-only")).text).toBe("fresh");
  });

  test("that breaks under a POST is not, since the service may have acted", async () => {
    await expect(call("/first-only", post)).rejects.toMatchObject({ mayHaveArrived: true });
  });

  test("is not replaced without end", async () => {
    await expect(call("/hangs-up")).rejects.toThrow("ECONNRESET");
  });
});

test.each([
  ["never ends", () => {}, 200],
  ["is cut off", (socket) => socket.destroy(), 20_000],
  ["meets plain HTTP", (socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"), 20_000],
])("a TLS handshake that %s has sent nothing", async (_title, greet, milliseconds) => {
  const peer = createTcpServer((socket) => greet(socket.on("error", () => {}).resume()));
  await once(peer.listen(0, "127.0.0.1"), "listening");
  const signal = AbortSignal.timeout(milliseconds);
  const error = await callOut(`https://127.0.0.1:${peer.address().port}`, { signal }).catch((thrown) => thrown);
  peer.close();
  expect(error.mayHaveArrived).toBe(false);
});

test("a request on a new connection that then breaks may have arrived", async () => {
  server.closeAllConnections();
  await expect(call("/hangs-up", { method: "POST" })).rejects.toMatchObject({ mayHaveArrived: true });
});

describe("an SDK's error", () => {
  const failure = (code, fields) => Object.assign(new Error(code), { code, ...fields });
  const timedOut = failure("ETIMEDOUT", { syscall: "connect" });
  const everyAddress = Object.assign(new AggregateError([timedOut, timedOut]), { code: "ETIMEDOUT" });
  const noHandshake = "Client network socket disconnected before secure TLS connection was established";

  test.each([
    ["a connect that timed out", timedOut, false],
    ["a failure at every address", failure("ETIMEDOUT", { cause: everyAddress }), false],
    ["a handshake that was cut off", failure("ECONNRESET", { message: noHandshake }), false],
    ["a read that timed out", failure("ETIMEDOUT", { syscall: "read" }), true],
    ["a reset", failure("ECONNRESET"), true],
  ])("of %s tells whether the request may have arrived", (_title, error, expected) => {
    expect(OutboundError.from(error).mayHaveArrived).toBe(expected);
  });
});
