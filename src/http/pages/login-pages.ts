import { ApiError } from "../../base/errors.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import type { SmsRequests } from "../../core/codes/sms/requests.js";
import type { AddressReader } from "../plumbing/address.js";
import { accountName } from "./authorize-pages.js";
import type { FormKind, FormState, LoginForm } from "./login-form.js";
import type { PageLogins } from "./page-logins.js";
import { isOutage, type PageHandler, type Pages } from "./pages.js";
import type { Pictures } from "./pictures.js";
import type { Renderer } from "./renderer.js";
import type { Visit } from "./visit.js";

interface Dependencies {
  settings: { signUp: boolean };
  pages: Pages;
  renderer: Renderer;
  loginForm: LoginForm;
  pageLogins: PageLogins;
  pictures: Pictures;
  smsRequests: SmsRequests;
  addressOf: AddressReader;
  limitAddress: AddressLimit;
}

/** The login page or the sign-up page: what a GET shows, and what its forms do. */
export function loginPages(kind: FormKind, deps: Dependencies): Record<"show" | "submit", PageHandler> {
  const { settings, pages, renderer, loginForm, pageLogins, pictures, smsRequests, addressOf, limitAddress } = deps;

  function requireOpen(): void {
    if (kind === "signUp" && !settings.signUp) throw new ApiError("not_found", "pages.signUp is off.");
  }

  /** Gives what to show next, or `undefined` once the browser is logged in. */
  async function act(visit: Visit, method: FormState["method"]): Promise<FormState | undefined> {
    const { username, password, mobile, smsCode, signUpToken, send, newImage } = visit.params;
    const imageCode = pictures.answerOf(visit);
    if (newImage !== undefined) return { needsImage: true };
    if (method === "password") {
      await pageLogins.logIn(visit, kind === "login" ? "form" : kind, { username, password, imageCode, signUpToken });
    } else if (send === undefined && smsCode !== undefined) {
      await pageLogins.logIn(visit, kind === "login" ? "mobile" : kind, { mobile, smsCode, imageCode, signUpToken });
    } else {
      await smsRequests.send({ ...pageLogins.callerOf(visit), language: visit.language }, { mobile, imageCode });
      return { codeSent: true };
    }
    return undefined;
  }

  /** An outage that begins only now must not cost what was typed either. */
  async function redraw(visit: Visit, state: FormState): Promise<void> {
    try {
      await loginForm.show(visit, kind, state);
    } catch (thrown) {
      if (!(thrown instanceof ApiError && isOutage(thrown))) throw thrown;
      await loginForm.show(visit, kind, { ...state, error: pages.report(visit, thrown) });
    }
  }

  const show: PageHandler = async (visit) => {
    requireOpen();
    const wantsForm = kind === "signUp" || "switch" in visit.params || "signUpToken" in visit.params;
    const login = wantsForm ? undefined : await visit.login();
    if (login) await limitAddress(addressOf(visit.req));
    if (!wantsForm && (await pages.proceed(visit, "login"))) return;
    if (!login || visit.pending) return loginForm.show(visit, kind);
    await renderer.show(visit, "logout", {
      title: "loggedIn",
      account: accountName(login.user),
      hidden: { csrf: visit.csrfToken(login) },
      reload: (query) => visit.linkTo("/login", query),
    });
  };

  const submit: PageHandler = async (visit) => {
    requireOpen();
    visit.requireCsrf();
    const { params, pending } = visit;
    if (pending && params.cancel !== undefined) {
      visit.errorTarget = pending.request;
      throw new ApiError("access_denied", "The user cancelled the login.");
    }
    const method = params.method === "sms" || params.mobile !== undefined ? "sms" : "password";
    const state = await act(visit, method).catch((thrown: unknown): FormState => {
      const error = pages.report(visit, thrown);
      const aboutImage = error.code === "image_code_required" || error.code === "invalid_image_code";
      return { error, needsImage: aboutImage || params.imageCode !== undefined };
    });
    if (state) await redraw(visit, { ...state, method });
    else await pages.proceed(visit);
  };

  return { show, submit };
}
