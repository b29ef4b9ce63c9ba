import { listUrlFor } from "#dist/adapters/attestation/revocations.js";
import { rootsFor } from "#dist/adapters/attestation/roots.js";
import { AndroidPhones } from "#dist/sandbox/stand-ins/android-phones.js";
import { attestingClient, verdictOn } from "../../support/attestation-formats.js";
import { embedded } from "../../support/deployments.js";
import { inParallel } from "../../support/device.js";
import { useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";

const HOUR = 3600;
const UNAVAILABLE = "502 attestation_unavailable";

test("by default, Google's list is for Google's two roots and no other", () => {
  const roots = rootsFor("google", ["google", ...new AndroidPhones().settings.roots]);
  const google = "https://android.googleapis.com/attestation/status";
  expect(roots.map((root) => listUrlFor(root, {}))).toEqual([google, google, undefined]);
});

slow(describe)("the Android revocation list", () => {
  const phones = new AndroidPhones();
  const server = useServer(embedded, (outside) => ({
    app: attestingClient("app", phones.settings),
    androidRevocations: { url: `${outside.url}/status` },
  }));
  const serve = (answer) => server.outside.faults.set("/status", (req, res) => answer(res, req));
  const list = (entries) => serve((res) => res.json({ entries }));
  const verdict = (serial = 5, maker = phones) =>
    verdictOn(server, "android-key", ({ challenge, key }) =>
      maker.fromFactory({ serial }).attestFor(challenge, key.thumbprint),
    );

  beforeEach(async () => {
    await server.advance(25 * HOUR);
    server.outside.calls.length = 0;
  });

  test("refuses what is revoked or suspended, also in a list of a megabyte", async () => {
    const others = Array.from({ length: 20_000 }, (_, index) => [
      `f${index}f`,
      { status: "REVOKED", reason: "KEY_COMPROMISE" },
    ]);
    list({ ...Object.fromEntries(others), abc: { status: "REVOKED" }, 80: { status: "SUSPENDED" } });
    expect(await verdict(0x0abc)).toContain("revoked");
    expect(await verdict(0x80)).toContain("revoked");
    expect(await verdict(0x0abd)).toBe("passes");
  });

  test("is fetched once for many callers, and again after an hour", async () => {
    list({});
    expect(new Set(await inParallel(5, () => verdict()))).toEqual(new Set(["passes"]));
    list({ 5: { status: "REVOKED" } });
    await server.advance(HOUR - 60);
    expect(await verdict()).toBe("passes");
    expect(server.outside.calls).toHaveLength(1);
    await server.advance(60);
    expect(await verdict()).toContain("revoked");
  });

  test("is not fetched for a chain that is refused anyway", async () => {
    expect(await verdict(5, new AndroidPhones())).toContain("trusted root");
    expect(server.outside.calls).toEqual([]);
  });

  test("serves for a day of an outage, and then nothing passes", async () => {
    list({ 6: { status: "REVOKED" } });
    expect(await verdict()).toBe("passes");
    serve((res) => res.sendStatus(503));
    await server.advance(23 * HOUR);
    expect([await verdict(), await verdict(6)]).toEqual(["passes", expect.stringContaining("revoked")]);
    expect(server.logs()).toContain("could not be fetched: the answer has status 503");
    await server.advance(HOUR);
    expect(await verdict()).toBe(UNAVAILABLE);

    list({});
    expect(await verdict()).toBe(UNAVAILABLE);
    expect(server.outside.calls).toHaveLength(3);
    await server.advance(30);
    expect(await verdict()).toBe("passes");
  });

  test.each([
    ["a web page", (res) => res.send("<html>")],
    ["JSON without entries", (res) => res.json({})],
    ["a redirect", (res) => res.redirect("/elsewhere")],
    ["more than 4 MB", (res) => res.json({ entries: {}, padding: "x".repeat(5_000_000) })],
    ["a cut connection", (_, req) => req.socket.destroy()],
  ])("%s is no list", async (_, answer) => {
    serve(answer);
    expect(await verdict()).toBe(UNAVAILABLE);
  });
});
