import { displayName } from "../clients/client.js";
import type { ImageCodes } from "../codes/image-codes.js";
import type { ApiError } from "../http/errors.js";
import type { AddressLimit } from "../limits/address-limit.js";
import type { ImageCodeRule } from "../login/image-code-rule.js";
import type { ParkedProfiles } from "../social/parked-profiles.js";
import type { Providers } from "../social/providers.js";
import type { PageLogins } from "./page-logins.js";
import { pageStatus } from "./pages.js";
import type { Renderer } from "./renderer.js";
import type { Visit } from "./visit.js";

export const FORM_PATHS = { login: "/login", signUp: "/login/sign-up" } as const;

export type FormKind = keyof typeof FORM_PATHS;

export interface FormState {
  /** The part of the page that the user was working in. */
  method?: "password" | "sms";
  error?: ApiError;
  codeSent?: boolean;
  needsImage?: boolean;
}

export function typed({ params }: Visit, name: string): string | undefined {
  const value = params[name];
  return typeof value === "string" ? value.slice(0, 256).toWellFormed() : undefined;
}

interface Dependencies {
  settings: { signUp: boolean };
  minPasswordLength: number;
  renderer: Renderer;
  pageLogins: PageLogins;
  imageCodeRule: ImageCodeRule;
  imageCodes: ImageCodes;
  parkedProfiles: ParkedProfiles;
  providers: Providers;
  limitAddress: AddressLimit;
}

/** Draws the login page or the sign-up page. What was typed stays, passwords and codes aside. */
export class LoginForm {
  constructor(private readonly deps: Dependencies) {}

  async show(visit: Visit, kind: FormKind, { method, error, codeSent, needsImage }: FormState = {}): Promise<void> {
    const { settings, renderer, pageLogins, imageCodeRule, imageCodes, parkedProfiles, providers, limitAddress } =
      this.deps;
    const caller = pageLogins.callerOf(visit);
    const { client, deviceId } = caller;
    await limitAddress(caller.address);
    const request = visit.pending?.request;
    const signUpToken = typed(visit, "signUpToken");
    const parked = signUpToken === undefined ? undefined : await parkedProfiles.require(client, deviceId, signUpToken);

    const hasPassword = client.logins.includes("form") && method !== "sms";
    const showsImage = needsImage || (hasPassword && (await imageCodeRule.demands(caller)));
    const png = showsImage && (await imageCodes.issue(deviceId)).png;
    const hasProviders = client.logins.includes("social") && kind === "login" && !parked && method !== "sms";
    const carried = { signUpToken, switch: typed(visit, "switch") };
    const other = kind === "login" ? settings.signUp && FORM_PATHS.signUp : FORM_PATHS.login;

    const view = {
      kind,
      method,
      codeSent,
      error: error?.content[visit.language],
      client: request && displayName(request.client),
      binding:
        parked &&
        [providers.require(parked.identity.providerId).label[visit.language], parked.identity.nickname]
          .filter(Boolean)
          .join(" · "),
      action: FORM_PATHS[kind],
      hidden: { csrf: visit.csrfToken(), ticket: visit.pending?.ticket, ...carried },
      hasPassword,
      hasSms: client.logins.includes("mobile"),
      providers: hasProviders
        ? providers.withBrowserFlow().map(({ id, label }) => ({ id, label: label[visit.language] }))
        : [],
      image: png && `data:image/png;base64,${png.toString("base64")}`,
      minPasswordLength: this.deps.minPasswordLength,
      username: typed(visit, "username") ?? request?.loginHint,
      mobile: typed(visit, "mobile") ?? request?.loginHint?.match(/^\+?[\d -]+$/)?.[0],
      ownLink: visit.linkTo(FORM_PATHS[kind], carried),
      otherLink: other && visit.linkTo(other, { signUpToken, switch: "true" }),
      reload: (query: Record<string, string>) => visit.linkTo(FORM_PATHS[kind], { ...carried, ...query }),
    };
    await renderer.show(visit, "login", view, error ? pageStatus(error) : 200);
  }
}
