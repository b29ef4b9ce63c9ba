import { attestedDevice, attestingClient } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { newName, ok, outcome } from "../support/device.js";
import { enrolled, proofBy } from "../support/device-keys.js";
import { guestClient, guestSettings, newGuest } from "../support/guests.js";
import { oneTapSetting } from "../support/one-tap.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

slow(describe)("a guest that adds a way in", () => {
  const REFUSED = "400 unauthorized_client";
  /** A client's settings, and what a number and an identity then get. */
  const CLIENTS = [
    ["only-guests", { logins: ["guest"] }, REFUSED, REFUSED],
    ["no-sign-up", { logins: ["guest", "oneTap"], smsSignUp: false }, REFUSED, REFUSED],
    ["one-tap", { logins: ["guest", "oneTap"] }, "200", REFUSED],
    ["sms", { logins: ["guest", "mobile"], smsSignUp: false }, "200", REFUSED],
    ["passwords", { logins: ["guest", "form"] }, "200", REFUSED],
    ["social", { logins: ["guest", "social"] }, REFUSED, "200"],
  ];
  const server = useServer(embedded, (outside) =>
    guestSettings({
      oneTap: oneTapSetting(outside),
      clients: [
        ...CLIENTS.map(([id, settings]) => guestClient(id, settings)),
        attestingClient("strict", { required: true, logins: ["guest", "device", "mobile", "social"] }),
      ],
    }),
  );
  /** The code comes through a client that has no such rules. */
  async function addNumber({ device, tokens }) {
    const proof = await server.device({ id: device.id }).smsProof(undefined, { purpose: "bind" });
    return device.bearer("put", "/user/mobile", tokens).send(proof);
  }
  function addIdentity({ device, tokens }) {
    const { code } = server.outside.weixin.signIn({ name: newName("person") });
    return device.bearer("post", "/user/identities/weixin", tokens).send({ code });
  }

  test.each(CLIENTS)("keeps to the logins of the client %s", async (client, _settings, ...expected) => {
    const answers = [];
    for (const add of [addNumber, addIdentity]) answers.push(await add(await newGuest(server.device({ client }))));
    expect(answers.map(outcome)).toEqual(expected);
  });

  test("must be attested if the client requires it", async () => {
    const attested = () => attestedDevice(server, { client: "strict" });
    await ok(addIdentity(await newGuest(await attested())));

    const guest = await newGuest(await attested());
    const { key } = await enrolled(guest.device, guest.tokens);
    const device = server.device({ client: "strict", id: guest.device.id });
    const tokens = await ok(device.post("/authentication/device", { proof: await proofBy(device, key) }));
    for (const add of [addNumber, addIdentity])
      expect(outcome(await add({ device, tokens }))).toBe("403 attestation_required");
  });
});
