import { generateKeyPairSync, sign } from "node:crypto";
import { createClient, fetchTransport } from "menshen/client";
import { clientSecret, newAddress, newName, newNumber, PASSWORD } from "../support/device.js";

/** Signs in DER, as a phone does. While `fault` is set, it throws that. */
export function newSigner() {
  const signer = {
    signatures: 0,
    replaceKey: () => Object.assign(signer, { keys: generateKeyPairSync("ec", { namedCurve: "P-256" }) }),
    publicKey: () => signer.keys.publicKey.export({ format: "jwk" }),
    async sign(data) {
      if (signer.fault) throw signer.fault;
      signer.signatures++;
      return sign("sha256", data, signer.keys.privateKey);
    },
  };
  return signer.replaceKey();
}

/** An app with `dpop: true`. `log` has a line for each answer, and `relaunch` keeps nothing but the storage. */
export function newPhone(server, { clientId = "app", stored = new Map(), ...options } = {}) {
  const address = newAddress();
  const phone = {
    stored,
    network: fetchTransport,
    sent: [],
    log: [],
    signOuts: [],
    account: { username: newName(), password: PASSWORD },
    storage: {
      getItem: async (key) => stored.get(key),
      setItem: async (key, value) => stored.set(key, value),
      removeItem: async (key) => stored.delete(key),
    },
    relaunch: (changes) => newPhone(server, { clientId, stored, ...options, ...changes }),
    count: (line) => phone.log.filter((it) => it.startsWith(line)).length,
    loseNextReplyTo(path) {
      phone.network = async (request) => {
        const response = await fetchTransport(request);
        if (!request.url.endsWith(path) || response.status !== 200) return response;
        phone.network = fetchTransport;
        throw new Error("the reply was lost");
      };
    },
    async smsProof(mobile = newNumber(), purpose = undefined) {
      await phone.client.sendSmsCode({ mobile, purpose });
      return { mobile, smsCode: server.outside.messages.findLast((message) => message.mobile === mobile).code };
    },
    async signedUp() {
      await phone.client.signUp(phone.account);
      return phone;
    },
  };
  phone.client = createClient({
    issuer: server.issuer,
    baseUrl: server.url,
    clientId,
    clientSecret: clientSecret(clientId),
    storage: phone.storage,
    dpop: true,
    async transport(request) {
      phone.sent.push(request);
      const response = await phone.network({ ...request, headers: { ...request.headers, "X-Forwarded-For": address } });
      const error = /"error":"(\w+)"/.exec(response.body)?.[1];
      phone.log.push([new URL(request.url).pathname, response.status, error].filter(Boolean).join(" "));
      return response;
    },
    onSignedOut: (reason) => phone.signOuts.push(reason),
    ...options,
  });
  return phone;
}
