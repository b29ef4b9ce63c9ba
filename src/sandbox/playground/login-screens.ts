import type { LoggedIn, SignUpForm, SignUpRequired } from "../../client/index.js";
import { openAccount } from "./account-screen.js";
import { menshen, sandbox, settings } from "./api.js";
import { captchaForm } from "./captcha-form.js";
import { el } from "./dom.js";
import { fingerprint } from "./fingerprint.js";
import { passwordForm, smsForm } from "./forms.js";
import { showTour, type TourStep } from "./inspector.js";
import { logInByNumber, logInBySms, openRecycledNumber } from "./recycled-screens.js";
import { t } from "./texts.js";
import { button, field, person, show, tabs, toast } from "./widgets.js";

type ProviderId = "weixin" | "qq";

async function logIn(attempt: Promise<LoggedIn | SignUpRequired>, step: TourStep): Promise<void> {
  const result = await attempt;
  showTour(step);
  if (result.status === "sign_up_required") show(() => bindingScreen(result));
  else await openAccount(() => show(welcomeScreen));
}

const smsExits = { logIn: (attempt: Promise<LoggedIn>) => logIn(attempt, "sms"), cancel: () => show(welcomeScreen) };
const oneTapExits = { ...smsExits, logIn: (attempt: Promise<LoggedIn>) => logIn(attempt, "oneTap") };

async function logInByFingerprint(): Promise<void> {
  if (!fingerprint.signer) return toast(t("enrolFirst"));
  await logIn(menshen.logInWithDeviceKey(fingerprint.signer), "fingerprint").catch((error: unknown) => {
    if (Object(error).code === "unknown_device_key") fingerprint.signer = undefined;
    throw error;
  });
}

export function welcomeScreen(): HTMLElement[] {
  const providers = (["weixin", "qq"] as const).map((id) => button(id, id, () => show(() => providerScreen(id))));
  return [
    el("h3", {}, t("welcome")),
    ...tabs({
      password: () => passwordForm("logIn", "demo", (fields) => logIn(menshen.logInWithPassword(fields), "password")),
      sms: () => smsForm("logIn", (fields) => logInBySms(fields, smsExits)),
      ...(settings.hasCaptcha && { captcha: () => captchaForm(() => show(welcomeScreen)) }),
    }),
    el("p", { className: "divider" }, t("orSocial")),
    el(
      "div",
      { className: "row even" },
      button("oneTap", "", () => show(carrierScreen)),
      ...providers,
    ),
    el(
      "div",
      { className: "row even" },
      button("fingerprint", "", logInByFingerprint),
      button("asGuest", "", () => logIn(menshen.logInAsGuest(), "guest")),
    ),
    button("tryRecycled", "quiet", () => openRecycledNumber(smsExits)),
  ];
}

/** What the one-tap SDK's own page would show. */
function carrierScreen(): HTMLElement[] {
  const [simCard, mobile] = field("simCard", "mobile", "13800138000", "tel");
  return [
    person(t("carrier"), t("carrierStandIn")),
    simCard,
    button("withThisNumber", "primary", async () => {
      const { token } = await sandbox<{ token: string }>("one-tap/sdk", { mobile: mobile.value });
      await logInByNumber(mobile.value, (choice) => menshen.logInWithOneTap({ token, ...choice }), oneTapExits);
    }),
    button("cancel", "quiet", () => show(welcomeScreen)),
  ];
}

/** What the provider's own app would show. */
function providerScreen(providerId: ProviderId): HTMLElement[] {
  const [nickname, name] = field("nickname", "person", "小明");
  const agree = () =>
    sandbox<{ code: string; openId: string; accessToken: string }>(`${providerId}/sdk`, { person: name.value });
  return [
    person(t(providerId), t("standIn")),
    nickname,
    button("byCode", providerId, async () => {
      const { code } = await agree();
      await logIn(menshen.logInWithSocialCode(providerId, { code }), "social");
    }),
    button("byOpenId", "", async () => {
      const { openId, accessToken } = await agree();
      await logIn(menshen.logInWithSocialToken(providerId, { openId, accessToken }), "openid");
    }),
    el("p", { className: "hint" }, providerId === "weixin" && t("weixinOpenId")),
    button("cancel", "quiet", () => show(welcomeScreen)),
  ];
}

function bindingScreen({ nickname, signUpToken, ...pending }: SignUpRequired): HTMLElement[] {
  const providerId = pending.providerId as ProviderId;
  const signUp = (fields: SignUpForm) => logIn(menshen.signUp({ ...fields, signUpToken }), "signUp");
  return [
    person(nickname ?? t(providerId), `${t(providerId)} ${t("notLinked")}`),
    ...tabs({
      byMobile: () => smsForm("signUpAndLink", signUp),
      newAccount: () => passwordForm("signUpAndLink", "new", signUp),
      myAccount: () =>
        passwordForm("logInAndLink", "demo", (fields) =>
          logIn(menshen.logInWithPassword({ ...fields, signUpToken }), "signUp"),
        ),
    }),
    button("cancel", "quiet", () => show(welcomeScreen)),
  ];
}
