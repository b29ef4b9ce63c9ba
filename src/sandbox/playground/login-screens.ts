import { openAccount, type Tokens } from "./account-screen.js";
import { BASIC, call, type Fields, Refusal, sandbox } from "./api.js";
import { el } from "./dom.js";
import { passwordForm, smsForm } from "./forms.js";
import { showTour, type TourStep } from "./inspector.js";
import { t } from "./texts.js";
import { button, field, person, show, tabs } from "./widgets.js";

type ProviderId = "weixin" | "qq";

interface Parked {
  providerId: ProviderId;
  nickname: string | null;
  signUpToken: string;
}

async function logIn(path: string, fields: Fields, step: TourStep): Promise<void> {
  try {
    const tokens = await call<Tokens>("POST", path, BASIC, fields);
    showTour(step);
    await openAccount(tokens, () => show(welcomeScreen));
  } catch (error) {
    if (!(error instanceof Refusal) || error.body.error !== "sign_up_required") throw error;
    showTour(step);
    show(() => bindingScreen(error.body as unknown as Parked));
  }
}

export function welcomeScreen(): HTMLElement[] {
  const providers = (["weixin", "qq"] as const).map((id) => button(id, id, () => show(() => providerScreen(id))));
  return [
    el("h3", {}, t("welcome")),
    ...tabs({
      password: () => passwordForm("logIn", "demo", (fields) => logIn("/authentication/form", fields, "password")),
      sms: () => smsForm("logIn", (fields) => logIn("/authentication/mobile", fields, "sms")),
    }),
    el("p", { className: "divider" }, t("orSocial")),
    el("div", { className: "row even" }, ...providers),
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
      const { socialPath } = await sandbox<{ socialPath: string }>("settings");
      await logIn(`${socialPath}/${providerId}`, { code: (await agree()).code }, "social");
    }),
    button("byOpenId", "", async () => {
      const { openId, accessToken } = await agree();
      await logIn("/authentication/openid", { providerId, openId, accessToken }, "openid");
    }),
    el("p", { className: "hint" }, providerId === "weixin" && t("weixinOpenId")),
    button("cancel", "quiet", () => show(welcomeScreen)),
  ];
}

function bindingScreen({ providerId, nickname, signUpToken }: Parked): HTMLElement[] {
  const bindAt = (path: string) => (fields: Fields) => logIn(path, { ...fields, signUpToken }, "signUp");
  return [
    person(nickname ?? t(providerId), `${t(providerId)} ${t("notLinked")}`),
    ...tabs({
      byMobile: () => smsForm("signUpAndLink", bindAt("/user/regist")),
      newAccount: () => passwordForm("signUpAndLink", "new", bindAt("/user/regist")),
      myAccount: () => passwordForm("logInAndLink", "demo", bindAt("/authentication/form")),
    }),
    button("cancel", "quiet", () => show(welcomeScreen)),
  ];
}
