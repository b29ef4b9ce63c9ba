import { alternate, comparison } from "../lib/figures.js";
import { loggedInUsers, newNumber, smsLogin, startInbox, subjectOf } from "../lib/flows.js";
import { inTurn, JSON_BODY, load, post, times } from "../lib/load.js";
import { menshenFolder, startMenshen, startPeer } from "../lib/servers.js";
import { SETTINGS } from "../lib/settings.js";

const USERS = SETTINGS.users / 2;
const PHONE = "/api/auth/phone-number";

async function startBoth() {
  const inbox = await startInbox();
  const [menshen, peer] = [
    await startMenshen(menshenFolder({ webhook: inbox.url })),
    await startPeer("better-auth", { WEBHOOK: inbox.url }),
  ];
  // Its rate limiter counts only callers whose address a proxy names.
  return { inbox, menshen, peer, peerHeaders: { ...JSON_BODY, origin: peer.url, "x-forwarded-for": "198.18.0.1" } };
}

export async function sms() {
  const { inbox, menshen, peer, peerHeaders: headers } = await startBoth();
  const peerSteps = [
    {
      method: "POST",
      path: `${PHONE}/send-otp`,
      headers,
      check: ({ message }) => message === "code sent",
      make: (context) => ({ body: JSON.stringify(Object.assign(context, { phoneNumber: newNumber() })) }),
    },
    {
      method: "POST",
      path: `${PHONE}/verify`,
      headers,
      check: ({ token }) => typeof token === "string",
      make: ({ phoneNumber }) => ({ body: JSON.stringify({ phoneNumber, code: inbox.take(phoneNumber) }) }),
    },
  ];
  const [ours, theirs] = await alternate([
    (seconds) => load(menshen.url, smsLogin(inbox, newNumber), { seconds }),
    (seconds) => load(peer.url, peerSteps, { seconds }),
  ]);
  return [comparison("SMS send and first login, on SQLite", ours, "Better Auth's phone plugin", theirs)];
}

export async function me() {
  const { inbox, menshen, peer, peerHeaders } = await startBoth();
  const ourTokens = (await loggedInUsers(menshen.url, inbox, USERS)).map(({ access_token: token }) => ({
    token,
    userId: subjectOf(token),
  }));
  const peerTokens = await times(USERS, async () => {
    const phoneNumber = newNumber();
    await post(`${peer.url}${PHONE}/send-otp`, { phoneNumber }, peerHeaders);
    const { token, user } = await post(
      `${peer.url}${PHONE}/verify`,
      { phoneNumber, code: inbox.take(phoneNumber) },
      peerHeaders,
    );
    return { token, userId: user.id };
  });
  function reading(url, path, tokens, check) {
    const next = inTurn(tokens);
    const make = (context) => ({
      headers: { authorization: `Bearer ${Object.assign(context, next()).token}`, "x-forwarded-for": "198.18.0.1" },
    });
    return (seconds) => load(url, [{ method: "GET", path, make, check }], { seconds });
  }
  const [ours, theirs] = await alternate([
    reading(menshen.url, "/user/me", ourTokens, ({ id }, { userId }) => id === userId),
    reading(peer.url, "/api/auth/get-session", peerTokens, ({ user }, { userId }) => user.id === userId),
  ]);
  return [comparison("`/user/me`, on SQLite", ours, "Better Auth's session by bearer token", theirs)];
}
