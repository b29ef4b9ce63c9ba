import { oneTapSettings } from "../adapters/one-tap/index.js";
import { providerSettings } from "../adapters/social/index.js";
import type { Clock } from "../base/clock.js";
import { randomToken } from "../base/secrets.js";
import { newUser } from "../core/accounts/new-user.js";
import { clientSettings, GRANT_NAMES, LOGIN_NAMES } from "../core/clients/client.js";
import type { SenderEntry } from "../core/codes/sms/sender.js";
import type { Config } from "../server/config/schema.js";
import type { Sandbox } from "../server/sandbox-hook.js";
import { sandboxAttestation } from "./attestation.js";
import { CAPTCHA_CLIENT, sandboxCaptcha } from "./captcha.js";
import { createDormantAccount, DEMO_USER } from "./demo-accounts.js";
import { Inbox } from "./inbox.js";
import { sandboxRoutes } from "./routes.js";
import { CarrierStandIn } from "./stand-ins/carrier.js";
import { QqStandIn } from "./stand-ins/qq.js";
import { WechatStandIn } from "./stand-ins/wechat.js";

const terminalSender: SenderEntry = {
  type: "terminal",
  create: () => ({ send: async ({ mobile, text }) => console.log(`SMS to ${mobile}: ${text}`) }),
};

export function createSandbox(
  given: Config,
  { ownUrl, issuer }: { ownUrl: string; issuer: string },
  { clock = Date.now }: { clock?: Clock },
): Sandbox {
  const inbox = new Inbox();
  const wechatApp = { appId: "wx5a4db0c5a4db0c50", appSecret: randomToken() };
  const qqApp = { appId: "101000001", appSecret: randomToken(), redirectUri: `${ownUrl}/auth/qq` };
  const standIns = {
    weixin: new WechatStandIn([wechatApp], clock),
    qq: new QqStandIn([{ ...qqApp, callback: `${issuer}/login/callback/qq` }], clock),
  };
  const carrierKeys = { accessKeyId: "sandbox", accessKeySecret: randomToken() };
  const carrier = new CarrierStandIn(carrierKeys, clock);

  const secureHardware = sandboxAttestation();

  const demoClient = clientSettings.parse({
    id: "demo",
    secret: "demo-secret",
    name: "Menshen demo",
    logins: LOGIN_NAMES,
    grants: GRANT_NAMES,
    introspect: true,
    dpop: "optional",
    scopes: ["all", "openid", "profile", "phone"],
    redirectUris: ["http://127.0.0.1/callback", "http://localhost/callback"],
    attestation: secureHardware.settings,
    claims: { company: "acme" },
  });
  const captcha = sandboxCaptcha(given, { ownUrl, issuer }, clock);
  const attestedClient = clientSettings.parse({
    id: "demo-attested",
    secret: "demo-secret",
    logins: LOGIN_NAMES,
    dpop: "required",
    attestation: { ...secureHardware.settings, required: true },
  });
  // Where a caller may name no client, one client's captcha or required attestation would fall on all such callers.
  const demoClients = given.codes.sms.requireClient ? [demoClient, attestedClient, ...captcha.clients] : [demoClient];
  const added = demoClients.filter((client) => !given.clients.some(({ id }) => id === client.id));
  const config: Config = {
    ...given,
    accounts: { ...given.accounts, dormantDays: given.accounts.dormantDays || 180 },
    clients: [...given.clients, ...added],
    captcha: captcha.service,
    sms: { ...given.sms, senders: given.sms.senders.length > 0 ? given.sms.senders : [terminalSender] },
    oneTap:
      given.oneTap ?? oneTapSettings.parse({ type: "aliyun", ...carrierKeys, baseUrl: `${ownUrl}/sandbox/one-tap` }),
    social: {
      ...given.social,
      providers: {
        weixin: providerSettings.parse({ type: "wechat", ...wechatApp, baseUrl: `${ownUrl}/sandbox/weixin` }),
        qq: providerSettings.parse({ type: "qq", ...qqApp, baseUrl: `${ownUrl}/sandbox/qq` }),
        ...given.social.providers,
      },
    },
  };

  return {
    config,
    inbox,
    excuses: (warning) =>
      [demoClient.id, CAPTCHA_CLIENT].some((id) => warning.startsWith(`Client "${id}"`)) ||
      (!given.captcha && warning.includes("challenge: captcha")),
    async start(foundation, { users, bearerCheck, openAppSession }) {
      // Loses to the user of an earlier start, which is as good.
      await users.create(newUser(DEMO_USER, clock()));
      return sandboxRoutes({
        inbox,
        standIns,
        captcha,
        carrier,
        secureHardware: secureHardware.router,
        bearerCheck,
        openAppSession,
        createDormantAccount: () => createDormantAccount(users, config.accounts.dormantDays, clock()),
        clock,
        issuer: foundation.issuer,
        socialPath: config.social.path,
      });
    },
  };
}
