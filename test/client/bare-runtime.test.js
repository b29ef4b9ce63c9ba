import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { miniProgram } from "../packages/mini-program.js";
import { embedded } from "../support/deployments.js";
import { clientSecret, newName, PASSWORD } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { newSigner } from "./phone.js";

describe("the client where there is no WebCrypto, TextEncoder or URL", () => {
  const server = useServer(embedded, { app: appClient("app", { dpop: "required", logins: ["form", "device"] }) });

  function create(options) {
    const runtime = miniProgram();
    const [, documented] = /^const miniProgram = (\{.+?^\});/ms.exec(readFileSync("docs/client.md", "utf8"));
    return runtime.load(readFileSync("packages/client/dist/index.js", "utf8")).createClient({
      ...{ issuer: server.issuer, baseUrl: server.url, clientId: "app", clientSecret: clientSecret("app") },
      ...runtime.evaluate(`(${documented})`),
      ...options,
    });
  }

  test("has bound tokens and a device key, by the app's signers and SHA-256", async () => {
    const client = create({ dpop: newSigner(), sha256: (data) => createHash("sha256").update(data).digest() });
    const finger = newSigner();
    await client.signUp({ username: newName(), password: PASSWORD });
    await client.enrolDeviceKey(finger);
    await client.logOut();
    await client.logInWithDeviceKey(finger);
    await client.refresh();
    expect((await client.devices())[0].bound).toBe(true);
  });

  test("says at once what is missing", () => {
    expect(() => create({ dpop: true })).toThrow(/needs WebCrypto/);
    expect(() => create({ dpop: newSigner() })).toThrow(/needs the option sha256/);
  });
});
