import { setTimeout as pause } from "node:timers/promises";
import { decodeJwt } from "jose";
import { eventually } from "../../scripts/lib/processes.js";
import { newNumber, ok, outcome, rawRequest } from "./device.js";
import { flood } from "./flood.js";

const ANSWER_MS = 3000;
const PACE_MS = 40;

/** Users who sign up, refresh and log out on both nodes, and note every answer that is neither right nor a quick 503. */
export class Traffic {
  wrong = [];
  counts = { right: 0, unavailable: 0, dropped: 0 };
  accounts = [];
  running = true;

  constructor(fleet, verifier) {
    Object.assign(this, { fleet, verifier });
    const steps = [this.signUp, this.signUp, this.refresh, this.refresh, this.logOut, this.useEnded];
    this.workers = steps.map(async (step) => {
      for (let turn = 0; this.running; turn++) {
        await step.call(this, fleet.nodes[turn % 2].url, turn);
        await pause(PACE_MS);
      }
    });
  }

  /** Gives the body of a right answer. */
  async check(title, expected, request) {
    const startedAt = performance.now();
    const response = await request.catch(() => undefined);
    const ms = performance.now() - startedAt;
    if (ms > ANSWER_MS) this.wrong.push(`${title} took ${Math.round(ms)} ms`);
    const kind = !response
      ? "dropped"
      : expected.includes(outcome(response))
        ? "right"
        : response.status === 503 && "unavailable";
    if (kind) this.counts[kind]++;
    else this.wrong.push(`${title} gave ${response.text}`);
    return kind === "right" ? response.body : undefined;
  }

  bearer(method, url, { access_token }) {
    return rawRequest(url, { method, headers: { Authorization: `Bearer ${access_token}` } });
  }

  async withIdle(state, turn, work) {
    const idle = this.accounts.filter((account) => account.state === state && !account.isBusy);
    const account = idle[turn % idle.length];
    if (!account) return;
    account.isBusy = true;
    await work(account);
    account.isBusy = false;
  }

  async signUp(url) {
    const [device, mobile] = [this.fleet.device({ url }), newNumber()];
    if (!(await this.check("a code", ["200"], device.fetch("/code/sms", { mobile })))) return;
    const smsCode = this.fleet.outside.messages.findLast((message) => message.mobile === mobile).code;
    // A Redis that lost its data has lost the code, and refusing it is then right.
    const expected = this.mayLoseCodes ? ["200", "400 invalid_sms_code"] : ["200"];
    const tokens = await this.check("a sign-up", expected, device.fetch("/user/regist", { mobile, smsCode }));
    if (tokens?.access_token) this.accounts.push({ device, mobile, tokens, state: "live" });
  }

  refresh(url, turn) {
    return this.withIdle("live", turn, async (account) => {
      account.device.url = url;
      const grant = { grant_type: "refresh_token", refresh_token: account.tokens.refresh_token };
      account.tokens =
        (await this.check("a refresh", ["200"], account.device.fetch("/oauth/token", grant))) ?? account.tokens;
    });
  }

  async logOut(url, turn) {
    if (this.accounts.filter(({ state }) => state === "live").length < 8) return;
    await this.withIdle("live", turn, async (account) => {
      const done = await this.check("a logout", ["204"], this.bearer("POST", `${url}/user/logout`, account.tokens));
      account.state = done ? "ended" : "unknown";
    });
  }

  useEnded(url, turn) {
    return this.withIdle("ended", turn, ({ tokens }) =>
      this.check("an ended token", ["401 invalid_token"], this.bearer("GET", `${url}/user/me`, tokens)),
    );
  }

  /** Waits for so many more answers of a kind. */
  async sees(count, kind) {
    const target = this.counts[kind] + count;
    await eventually(
      () => this.counts[kind] >= target || this.wrong.length > 0,
      `${count} more answers that are ${kind}`,
      60_000,
    );
  }

  async signsUpAgain() {
    for (const { url } of this.fleet.nodes)
      await eventually(
        async () => (await rawRequest(`${url}/readyz`, {})).status === 200,
        "the node to be ready",
        60_000,
      );
    const target = this.accounts.length + 12;
    await eventually(() => this.accounts.length >= target || this.wrong.length > 0, "more sign-ups", 60_000);
  }

  stop() {
    this.running = false;
    return Promise.all(this.workers);
  }

  /** No answered sign-up is lost, nobody is signed out, and no ended token works. */
  async verify() {
    await this.signsUpAgain();
    await this.stop();
    expect(this.wrong).toEqual([]);
    const inState = (wanted) => this.accounts.filter(({ state }) => state === wanted);
    const [live, ended] = [inState("live"), inState("ended")];
    expect(Math.min(live.length, ended.length)).toBeGreaterThan(0);
    await flood(
      live.length,
      async (index) => {
        const { device, mobile, tokens } = live[index];
        expect(await ok(device.me(await ok(device.refresh(tokens))))).toMatchObject({
          mobile,
          id: decodeJwt(tokens.access_token).sub,
        });
      },
      4,
    );
    await flood(
      ended.length,
      async (index) => {
        const { device, tokens } = ended[index];
        expect(outcome(await device.refresh(tokens))).toBe("400 invalid_grant");
        await this.verifier.refuses(tokens);
      },
      4,
    );
  }
}
