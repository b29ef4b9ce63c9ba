import { ADMIN, asAdmin } from "../support/admin.js";
import { attestingClient, IPhones, Play } from "../support/attestation-formats.js";
import { attestedDevice } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { newName, newNumber, ok, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const [SERVED, REFUSED] = ["200", "403 attestation_required"];

slow(describe)("an attestation by Apple, when the operator changes the client", () => {
  const server = useServer(embedded, { clients: [ADMIN] });
  const phone = new IPhones();
  const { apple, roots } = phone.settings;
  const otherRoots = new IPhones().settings.roots;
  const withDevelopment = { apple: { ...apple, development: true } };

  test.each([
    ["adds an app", SERVED, {}, { apple: { appIds: [...apple.appIds, "A1B2C3D4E5.com.example.new"] } }],
    ["adds a root", SERVED, {}, { roots: ["apple", ...roots] }],
    ["turns development on", SERVED, {}, withDevelopment],
    ["removes Android", SERVED, { android: Play.APP }, {}],
    ["removes Google's root", SERVED, { roots: ["google", ...roots] }, {}],
    ["removes its app", REFUSED, {}, { apple: { appIds: apple.appIds.slice(0, 1) } }],
    ["removes another app", REFUSED, {}, { apple: { appIds: [IPhones.APP_ID] } }],
    ["turns development off", REFUSED, withDevelopment, {}],
    ["replaces the root", REFUSED, {}, { roots: otherRoots }],
    ["goes back to Apple's root", REFUSED, {}, { roots: undefined }],
    ["keeps only Android", REFUSED, {}, { apple: undefined, android: Play.APP }],
  ])("and %s, gets %s", async (_title, expected, before, after) => {
    const client = newName("client");
    const settings = (changes) => ({ ...phone.settings, required: true, ...changes });
    const change = (changes) =>
      ok(asAdmin(server, `patch /admin/clients/${client}`, { attestation: settings(changes) }));
    await ok(asAdmin(server, "post /admin/clients", attestingClient(client, settings(before))));
    const device = await attestedDevice(server, { client, phone });
    const asksForCode = async () => outcome(await device.post("/code/sms", { mobile: newNumber() }));

    await change(after);
    expect(await asksForCode()).toBe(expected);
    await change(before);
    expect(await asksForCode()).toBe(SERVED);
  });
});
