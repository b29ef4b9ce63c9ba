// What apps do, as steps for `load`.
import { once } from "node:events";
import { createServer } from "node:http";
import { FORM, JSON_BODY, post, times } from "./load.js";
import { basic, later } from "./servers.js";

export const PASSWORD = "correct horse battery";

/** The nth number. They spread over many prefixes, as real ones do. */
export const numberOf = (index) => `+8618${String((index * 7919) % 1e9).padStart(9, "0")}`;

let unused = 2_000_000;
export const newNumber = () => numberOf(unused++);

/** Stands in for the SMS gateway. Menshen and the peer both POST each code to it. */
export async function startInbox() {
  const codes = new Map();
  const server = createServer((req, res) => {
    let body = "";
    req
      .on("data", (chunk) => (body += chunk))
      .on("end", () => {
        const { mobile, code } = JSON.parse(body);
        codes.set(mobile, code);
        res.writeHead(204).end();
      });
  }).listen(0, "127.0.0.1");
  server.keepAliveTimeout = 600_000;
  await once(server, "listening");
  later(() => server.close().closeAllConnections());
  const take = (mobile) => {
    const code = codes.get(mobile);
    codes.delete(mobile);
    return code;
  };
  return { url: `http://127.0.0.1:${server.address().port}`, take };
}

export const isEs256 = ({ access_token }) => access_token?.startsWith("eyJhbGciOiJFUzI1Ni");

/** `undefined` for an opaque token. */
export const subjectOf = (token) =>
  token.includes(".") ? JSON.parse(Buffer.from(token.split(".")[1], "base64url")).sub : undefined;

export const clientCredentials = {
  method: "POST",
  path: "/oauth/token",
  headers: { ...FORM, authorization: basic("service") },
  body: "grant_type=client_credentials&scope=all",
  check: isEs256,
};

export function smsLogin(inbox, nextNumber) {
  const headersOf = ({ mobile }) => ({ ...JSON_BODY, authorization: basic("app"), deviceId: `phone${mobile}` });
  return [
    {
      method: "POST",
      path: "/code/sms",
      check: ({ expires_in }) => expires_in > 0,
      make(context) {
        context.mobile = nextNumber();
        return { headers: headersOf(context), body: JSON.stringify({ mobile: context.mobile }) };
      },
    },
    {
      method: "POST",
      path: "/authentication/mobile",
      check: isEs256,
      make: (context) => ({
        headers: headersOf(context),
        body: JSON.stringify({ mobile: context.mobile, smsCode: inbox.take(context.mobile) }),
      }),
    },
  ];
}

/** Takes the oldest token from `pool`, and puts its successor at the end. */
export function refresh(pool) {
  let next = 0;
  return {
    method: "POST",
    path: "/oauth/token",
    headers: { ...FORM, authorization: basic("app") },
    make(context) {
      context.sent = pool[next];
      pool[next++] = undefined;
      return { body: `grant_type=refresh_token&refresh_token=${context.sent}` };
    },
    check(answer, { sent }) {
      const [owner, subject] = [subjectOf(sent), subjectOf(answer.access_token)];
      const isOwn = (owner ?? subject) === subject && subjectOf(answer.refresh_token) === owner;
      return isEs256(answer) && isOwn && answer.refresh_token !== sent && pool.push(answer.refresh_token);
    },
  };
}

export function loggedInUsers(url, inbox, count, client = "app") {
  return times(count, async () => {
    const mobile = newNumber();
    const headers = { authorization: basic(client), deviceId: `phone${mobile}` };
    await post(`${url}/code/sms`, { mobile }, headers);
    return post(`${url}/authentication/mobile`, { mobile, smsCode: inbox.take(mobile) }, headers);
  });
}
