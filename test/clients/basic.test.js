import fc from "fast-check";
import { clientSettings } from "#dist/core/clients/client.js";
import { Clients } from "#dist/core/clients/clients.js";
import { ClientCheck } from "#dist/http/guards/client-check.js";
import { holds } from "../support/property.js";

const basic = (pair, scheme = "Basic") => `${scheme} ${Buffer.from(pair).toString("base64")}`;
const formEncode = (text) => new URLSearchParams({ x: text }).toString().slice(2);
const id = fc.stringMatching(/^[!-9;-~]{1,20}$/);
const secret = fc.oneof(
  fc.string({ minLength: 1 }),
  fc.string({ unit: "grapheme", minLength: 1 }),
  fc.constantFrom("a+b%20c:d", "100%"),
);
function registry(...settings) {
  const clients = new Clients(
    settings.map((client) => clientSettings.parse(client)),
    {},
  );
  const unlimited = { requireNoGuesser() {}, noteWrong() {} };
  const check = new ClientCheck({
    clients,
    secretGuesses: unlimited,
    events: { record() {} },
    addressOf() {},
  });
  return { authenticate: (authorization) => check.authenticate({ headers: { authorization } }) };
}
const refusal = expect.objectContaining({ code: "invalid_client" });

test("any id and secret work raw and form-encoded, under any case of the scheme", () => {
  holds(
    fc.property(fc.record({ id, secret }), fc.mixedCase(fc.constant("basic")), (client, scheme) => {
      const clients = registry(client);
      expect(clients.authenticate(basic(`${client.id}:${client.secret}`, scheme)).id).toBe(client.id);
      expect(clients.authenticate(basic(`${formEncode(client.id)}:${formEncode(client.secret)}`, scheme)).id).toBe(
        client.id,
      );
    }),
  );
});

test("a secret with anything added or cut off is refused", () => {
  holds(
    fc.property(fc.record({ id, secret: fc.stringMatching(/^\w{1,30}$/) }), secret, (client, extra) => {
      for (const wrong of [client.secret + extra, client.secret.slice(1)]) {
        expect(() => registry(client).authenticate(basic(`${client.id}:${wrong}`))).toThrow(refusal);
      }
    }),
  );
});

test("any other header is invalid_client, and nothing proves a client that has no secret", () => {
  const clients = registry({ id: "app", secret: "app-secret" }, { id: "public" });
  const header = fc.oneof(
    fc.string(),
    fc.string().map((text) => `Basic ${text}`),
    fc.string({ unit: "binary" }).map((text) => basic(`public:${text}`)),
  );
  holds(fc.property(header, (text) => expect(() => clients.authenticate(text)).toThrow(refusal)));
  expect(() => clients.authenticate(basic("public:"))).toThrow(refusal);
  expect(() => clients.authenticate(basic("app:app-secret", "Bearer"))).toThrow(refusal);
});
