import { addressReader } from "#dist/http/plumbing/address.js";

const addressOf = addressReader(["10.0.0.0/8", "::ffff:192.168.0.0/112", "fd00::1"]);
const read = (remoteAddress, forwarded) =>
  addressOf({ socket: { remoteAddress }, headers: { "x-forwarded-for": forwarded } });

test.each([
  ["203.0.113.7", "203.0.113.7"],
  ["203.0.113.7:51234", "203.0.113.7"],
  ["::ffff:203.0.113.7", "203.0.113.7"],
  ["[::ffff:cb00:7107]:443", "203.0.113.7"],
  ["2001:DB8:0:1:aaaa::7", "2001:db8:0:1::/64"],
  ['"[2001:db8:0:1::9]:443"', "2001:db8:0:1::/64"],
  ["fe80::1%eth0", "fe80::/64"],
  ["198.51.100.1, 203.0.113.7", "203.0.113.7"],
  ["198.51.100.1,203.0.113.7 , 10.1.1.1:80,192.168.3.3, [fd00::1],", "203.0.113.7"],
  ["198.51.100.1, unknown", "10.0.0.1"],
  [undefined, "10.0.0.1"],
])("behind a trusted proxy, X-Forwarded-For %j is %s", (forwarded, expected) => {
  expect(read("::ffff:10.0.0.1", forwarded)).toBe(expected);
});

test("anyone else's X-Forwarded-For is ignored", () => {
  expect(read("203.0.113.9", "198.51.100.1")).toBe("203.0.113.9");
});
