import { setTimeout as pause } from "node:timers/promises";
import { compareSync, hashSync } from "bcryptjs";
import { eventually } from "../../scripts/lib/processes.js";
import { alternate, comparison, quantile, show, spread } from "../lib/figures.js";
import { isEs256, loggedInUsers, PASSWORD, refresh, startInbox } from "../lib/flows.js";
import { JSON_BODY, load, post } from "../lib/load.js";
import { basic, later, menshenFolder, pinSelf, startMenshen } from "../lib/servers.js";
import { LOAD_CORE, SERVER_CORE } from "../lib/settings.js";

const FLOOD_CONNECTIONS = 100;
const BOTH_CORES = `${SERVER_CORE},${LOAD_CORE}`;

async function passwordLogin(url) {
  const [account, headers] = [
    { username: "ann", password: PASSWORD },
    { ...JSON_BODY, authorization: basic("app") },
  ];
  await post(`${url}/user/regist`, account, { ...headers, deviceId: "first" });
  let device = 0;
  return {
    method: "POST",
    path: "/authentication/form",
    body: JSON.stringify(account),
    make: () => ({ headers: { ...headers, deviceId: `phone-${device++}` } }),
    check: (answer, _context, status) => (status === 200 ? isEs256(answer) : answer.error === "rate_limited"),
  };
}

export async function password() {
  const { url } = await startMenshen(menshenFolder());
  const [step, hash] = [await passwordLogin(url), hashSync(PASSWORD, 10)];
  function bareHash(seconds) {
    pinSelf(SERVER_CORE);
    const startedAt = performance.now();
    let count = 0;
    while (performance.now() - startedAt < seconds * 1000) count += compareSync(PASSWORD, hash);
    const rate = (count * 1000) / (performance.now() - startedAt);
    pinSelf(LOAD_CORE);
    return rate;
  }
  const [ours, bare] = await alternate([(seconds) => load(url, [step], { seconds, connections: 2 }), bareHash]);
  return [comparison("Password login", ours, "the bare hash", bare)];
}

export async function flood() {
  const inbox = await startInbox();
  const { url } = await startMenshen(menshenFolder({ webhook: inbox.url }), {}, BOTH_CORES);
  const [login, step] = [
    await passwordLogin(url),
    refresh((await loggedInUsers(url, inbox, 100)).map(({ refresh_token }) => refresh_token)),
  ];
  pinSelf(BOTH_CORES);
  later(() => pinSelf(LOAD_CORE));

  async function refreshP99(seconds) {
    const latencies = [];
    await load(url, [step], { seconds, connections: 2, onAnswer: (_status, ms) => latencies.push(ms) });
    return quantile(latencies, 0.99);
  }
  const [refusals, logins] = [[], []];
  async function refreshP99InFlood(seconds) {
    const onAnswer = (status, ms) => (status === 200 ? logins : refusals).push(ms);
    const flooding = load(url, [login], {
      seconds: seconds + 1.5,
      connections: FLOOD_CONNECTIONS,
      statuses: [200, 429],
      onAnswer,
    });
    // The refreshes start once the flood is connected and has filled the queue.
    const [p99] = await Promise.all([pause(1000).then(() => refreshP99(seconds)), flooding]);
    // One more login comes back only once the queue is worked off, so that the next idle round is idle.
    await eventually(
      () => post(url + login.path, JSON.parse(login.body), login.make().headers).catch(() => false),
      "a login after the flood",
      60_000,
    );
    return p99;
  }
  const [flooded, idle] = await alternate([refreshP99InFlood, refreshP99]);
  if (logins.length === 0) throw new Error("No password login got through the flood.");
  return [
    {
      work: `Refresh p99 while ${FLOOD_CONNECTIONS} connections flood password logins, both cores`,
      ours: `429 for the excess: median ${show(quantile(refusals, 0.5))} ms, p99 ${show(quantile(refusals, 0.99))} ms`,
      beside: `idle: ${spread(idle, " ms")}`,
      result: spread(flooded, " ms"),
    },
  ];
}
