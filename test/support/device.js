import { Agent, request as httpRequest } from "node:http";
import { text } from "node:stream/consumers";
import { decodeJwt } from "jose";
import request from "supertest";

export const PASSWORD = "correct horse battery";

export const clientSecret = (id) => `${id}-secret-0123456789`;

let counter = 0;
export const newName = (prefix = "user") => `${prefix}-${++counter}`;
/** Each on a prefix of its own, as real users' numbers are. */
export const newNumber = () => `+8613${80_000 + (++counter % 20_000)}0001`;
export const newAddress = () => `198.${18 + (++counter >> 16)}.${(counter >> 8) & 255}.${counter & 255}`;

/** Status and error code, which is what most tests ask of an answer. */
export const outcome = ({ status, body }) => (body.error ? `${status} ${body.error}` : String(status));
export const claimsOf = (response) => decodeJwt(response.body.access_token);

export function tally(responses) {
  const counts = {};
  for (const key of responses.map(outcome)) counts[key] = (counts[key] ?? 0) + 1;
  return counts;
}

export const inParallel = (count, send) => Promise.all(Array.from({ length: count }, (_, index) => send(index)));

/** Gives the body, and fails the test on anything but success. */
export async function ok(pending) {
  const { status, body } = await pending;
  if (status >= 300) throw new Error(`Expected success, got ${status} ${JSON.stringify(body)}`);
  return body;
}

const keptAlive = new Agent({ keepAlive: true, timeout: 2000 });

/** Much lighter than supertest, for tests that send thousands. */
export function rawRequest(url, { body, ...options }) {
  return new Promise((resolve, reject) => {
    const sent = httpRequest(url, { agent: keptAlive, ...options }, (response) => {
      const { statusCode: status, headers } = response;
      const parse = (answer) => (answer && headers["content-type"]?.includes("json") ? JSON.parse(answer) : {});
      text(response).then((answer) => resolve({ status, headers, text: answer, body: parse(answer) }), reject);
    });
    sent.on("error", reject).end(body);
  });
}

/** An app on one phone, with an address of its own behind the trusted proxy. */
export class Device {
  constructor(server, { client = "app", id = newName("device"), address = newAddress(), url } = {}) {
    Object.assign(this, { server, client, id, address, url });
  }

  bare(method, path) {
    const agent = request(this.url ?? this.server.url);
    return agent[method](path).set("X-Forwarded-For", this.address);
  }

  get(path, query = {}) {
    return this.bare("get", path).auth(this.client, clientSecret(this.client)).set("deviceId", this.id).query(query);
  }

  postJson(path, body) {
    return this.bare("post", path).auth(this.client, clientSecret(this.client)).set("deviceId", this.id).send(body);
  }

  post(path, fields = {}) {
    const given = Object.entries(fields).filter(([, value]) => value !== undefined);
    return this.postJson(path).type("form").send(new URLSearchParams(given).toString());
  }

  fetch(path, fields) {
    return rawRequest((this.url ?? this.server.url) + path, {
      method: "POST",
      auth: `${this.client}:${clientSecret(this.client)}`,
      headers: { deviceId: this.id, "X-Forwarded-For": this.address, "Content-Type": "application/json" },
      body: JSON.stringify(fields),
    });
  }

  bearer(method, path, { access_token }) {
    return this.bare(method, path).set("Authorization", `Bearer ${access_token}`);
  }

  me(tokens) {
    return this.bearer("get", "/user/me", tokens);
  }

  refresh({ refresh_token }, fields) {
    return this.post("/oauth/token", { grant_type: "refresh_token", refresh_token, ...fields });
  }

  async imageCode() {
    await ok(this.get("/code/image"));
    return this.server.imageAnswer(this.id);
  }

  /** Asks for a code, and gives the parameters that redeem it. */
  async smsProof(mobile = newNumber(), fields = {}) {
    await ok(this.post("/code/sms", { mobile, ...fields }));
    return { mobile, smsCode: this.server.outside.messages.findLast((message) => message.mobile === mobile).code };
  }

  async smsLogin(mobile, fields) {
    return ok(this.post("/authentication/mobile", { ...(await this.smsProof(mobile)), ...fields }));
  }

  passwordLogin(username, password = PASSWORD, fields = {}) {
    return this.post("/authentication/form", { username, password, ...fields });
  }

  async signUp(fields = {}) {
    const account = { username: newName(), password: PASSWORD, ...fields };
    const tokens = await ok(this.post("/user/regist", account));
    return { ...account, tokens, id: decodeJwt(tokens.access_token).sub };
  }

  socialLogin(providerId, person, standIn = providerId, app = undefined) {
    return this.post(`/auth/${providerId}`, { code: this.server.outside[standIn].signIn(person, app).code });
  }

  /** Parks a new person's profile, and gives its token. */
  async park(providerId = "weixin", person = { name: newName("person") }) {
    const response = await this.socialLogin(providerId, person);
    expect(outcome(response)).toBe("401 sign_up_required");
    return response.body.signUpToken;
  }
}
