import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { addressReader } from "#dist/http/plumbing/address.js";
import { removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { embedded } from "../support/deployments.js";
import { outcome, rawRequest } from "../support/device.js";
import { useServer } from "../support/server.js";

const read = (trustProxy, remoteAddress, forwarded) =>
  addressReader(trustProxy)({ socket: { remoteAddress }, headers: { "x-forwarded-for": forwarded } });

describe("behind a trusted proxy", () => {
  const server = useServer(embedded, { limits: { addressPerMinute: 1 } });
  const call = async (address) => outcome(await server.device({ address }).get("/social/signUp"));
  const [SERVED, LIMITED] = ["400 invalid_sign_up_token", "429 rate_limited"];

  test.each([
    ["NAT64", "64:ff9b::cb00:7107", "64:FF9B::203.0.113.8", "203.0.113.7"],
    ["local NAT64", "64:ff9b:1::cb00:7107", "64:ff9b:1::cb00:7108", "203.0.113.7"],
    ["a longer local NAT64 prefix", "64:ff9b:1:a::cb00:7107", "64:ff9b:1:a::cb00:7108", "64:ff9b:1:a::203.0.113.7"],
    ["SIIT", "::ffff:0:203.0.113.7", "::ffff:0:cb00:7108", "203.0.113.7"],
    ["IPv4-compatible", "::cb00:7107", "::cb00:7108", "::203.0.113.7"],
    ["Teredo", "2001:0:4136:e378:8000:63bf:34ff:8ef8", "2001:0:4136:e378:8000:63bf:34ff:8ef7", "203.0.113.7"],
    ["6to4", "2002:cb00:7107:1::1", "2002:cb00:7108:1::1", "2002:cb00:7107:2::1"],
    ["a port without brackets", "2001:db8:0:1:1:2:3:4:443", "2001:db8:0:2::7:51234", "2001:0DB8:0000:0001::9"],
    ["mapped IPv4 with a port", "::ffff:203.0.113.7:443", "::ffff:203.0.113.8:443", "203.0.113.7"],
    ["Forwarded's syntax", 'for="[2001:db8:0:1::7]:_p";proto=https', "For=203.0.113.8", "2001:db8:0:1::8%25eth0"],
    ["padded IPv4", "203.000.113.010", "::ffff:203.000.113.008", "203.0.113.10"],
  ])("by %s, strangers have a limit each, and one caller has one", async (_title, caller, stranger, callerAgain) => {
    await server.advance(61);
    const answers = [await call(caller), await call(stranger), await call(callerAgain)];
    expect(answers).toEqual([SERVED, SERVED, LIMITED]);
  });
});

test.each([
  ["[::ffff:10.0.0.0]/104", "10.1.2.3"],
  ["010.000.000.000/8", "::ffff:10.1.2.3"],
  ["64:ff9b::10.0.0.0/104", "64:ff9b::a01:203"],
  ["FE80::%eth0/64", "fe80::1%eth0"],
])("trustProxy %s covers %s", (entry, proxy) => {
  expect(read([entry], proxy, "203.0.113.7")).toBe("203.0.113.7");
});

test.each(["2002:a00:1::1", "64:ff9b::a00:1", "2001:0:4136:e378:8000:63bf:f5ff:fffe"])(
  "%s is not trusted for having a proxy's address inside it",
  (caller) => {
    expect(read(["10.0.0.0/8"], caller, "203.0.113.7")).not.toBe("203.0.113.7");
  },
);

test("a connection that has closed, and so has no address, is not trusted", () => {
  const req = { socket: { destroyed: true }, headers: { "x-forwarded-for": "203.0.113.7" } };
  expect(addressReader(["127.0.0.1"])(req)).toBe("unknown");
});

test("a proxy on a Unix socket is trusted when loopback is", async () => {
  const folder = temporaryFolder();
  const socketPath = join(folder, "http.sock");
  const readers = [["127.0.0.1"], ["::1"], ["10.0.0.0/8"]].map(addressReader);
  const host = createServer((req, res) => res.end(readers.map((addressOf) => addressOf(req)).join(" ")));
  await once(host.listen(socketPath), "listening");
  const headers = { "X-Forwarded-For": "198.51.100.1, 203.0.113.7, unix:", Connection: "close" };
  const { text } = await rawRequest("http://localhost/", { socketPath, headers });
  await once(host.close(), "close");
  removeFolder(folder);
  expect(text).toBe("203.0.113.7 203.0.113.7 unknown");
});
