/** @jest-environment jsdom */
// jsdom has no fetch, so these go only as far as a test that mocks the network would.
const { createClient, MenshenError } = require("@menshen/client");
const { createVerifier, VerificationError } = require("@menshen/resource");
const { app } = require("./given.json");

test("the client", async () => {
  await expect(createClient({ ...app, storage: localStorage }).me()).rejects.toBeInstanceOf(MenshenError);
});

test("the verifier", async () => {
  const verifier = createVerifier({ issuer: app.issuer, audience: "api" });
  await expect(verifier.verify("a.b.c")).rejects.toBeInstanceOf(VerificationError);
});
