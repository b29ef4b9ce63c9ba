import { once } from "node:events";
import { createServer } from "node:http";
import { callOut } from "#dist/support/outbound.js";

const ANSWERS = {
  "/echo": (req, res) => req.pipe(res.setHeader("content-type", "text/plain")),
  "/stalls": (_req, res) => res.write("half"),
  "/breaks": (_req, res) => res.write("half", () => res.destroy()),
  "/large": (_req, res) => res.end("x".repeat(300_000)),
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
])("an answer that %s is no answer", async (path, cause, milliseconds) => {
  await expect(call(path, { signal: AbortSignal.timeout(milliseconds) })).rejects.toThrow(cause);
});
