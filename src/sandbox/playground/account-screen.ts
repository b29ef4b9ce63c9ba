import type { Device, User } from "../../client/index.js";
import { menshen as demoApp, sandbox } from "./api.js";
import { el } from "./dom.js";
import { enrolFingerprint } from "./fingerprint.js";
import { showClaims, showTour, type TourStep } from "./inspector.js";
import { type TextName, t } from "./texts.js";
import { button, person, show, toast } from "./widgets.js";

function fact(label: TextName, value: string | null): HTMLElement {
  return el("div", {}, el("dt", {}, t(label)), el("dd", {}, value || "–"));
}

function marksOf({ network, bound, attested }: Device): HTMLElement {
  const marks = [bound && t("bound"), attested && t("attested")].map((mark) => mark && el("b", {}, mark));
  return el("small", { className: "marks" }, ...marks, network ?? undefined);
}

let guestId: string | undefined;

/** Says what has become of the guest, if this user was one a moment ago. */
function followGuest({ id, guest }: User): void {
  if (guestId && !guest) toast(t(id === guestId ? "guestUpgraded" : "guestMerged"));
  guestId = guest && id;
}

export async function openAccount(onLoggedOut: () => void, menshen = demoApp): Promise<void> {
  const leave = (): void => {
    guestId = undefined;
    showClaims(undefined);
    onLoggedOut();
  };
  /** Another tab may have signed this phone out meanwhile. */
  const act = (action: () => Promise<unknown>, step?: TourStep, message?: TextName) => async (): Promise<void> => {
    try {
      await action();
      await openAccount(onLoggedOut, menshen);
    } finally {
      if (!(await menshen.isLoggedIn())) leave();
    }
    if (step) showTour(step);
    if (message) toast(t(message));
  };
  const refresh = act(() => menshen.refresh(), "refresh", "refreshed");
  const addDevice = act(async () => sandbox("second-device", { token: await menshen.accessToken() }));
  const deviceRow = (device: Device): HTMLElement => {
    const { id, deviceName, deviceId, current } = device;
    const signOut = act(() => menshen.signOutDevice(id), "remoteSignOut", "signedOut");
    return el(
      "li",
      {},
      el("div", {}, deviceName ?? deviceId ?? "–", marksOf(device)),
      current ? el("small", {}, t("thisDevice")) : button("signOut", "quiet", signOut),
    );
  };

  const [devices, me] = [await menshen.devices(), await menshen.me()];
  // The captcha's client has neither device keys nor attestation.
  const keys = menshen === demoApp ? await menshen.deviceKeys() : undefined;
  const ownKey = keys?.find(({ current }) => current);
  const isAttested = devices.some(({ current, attested }) => current && attested);
  const extras = (): (HTMLElement | false)[] => [
    button("addDevice", "quiet", addDevice),
    keys !== undefined && !ownKey && button("enrol", "quiet", act(enrolFingerprint, undefined, "enrolled")),
    ownKey !== undefined &&
      button(
        "removeKey",
        "quiet",
        act(() => menshen.removeDeviceKey(ownKey.id)),
      ),
    keys !== undefined &&
      !isAttested &&
      button(
        "attest",
        "quiet",
        act(() => menshen.attest(), undefined, "nowAttested"),
      ),
    me.mobile !== null &&
      button(
        "removeMobile",
        "quiet",
        act(() => menshen.removeMobile()),
      ),
  ];

  showClaims(await menshen.accessToken());
  if (isAttested) showTour("attestation");
  show(() => [
    person(me.nickname ?? me.username ?? me.mobile ?? (me.guest ? t("guest") : ""), t("loggedIn")),
    el(
      "dl",
      { className: "facts" },
      fact("username", me.username),
      fact("mobile", me.mobile),
      fact("linked", me.identities.map(({ providerId, nickname }) => `${providerId}: ${nickname}`).join(", ")),
      fact("roles", me.authorities.join(", ")),
    ),
    ...(me.guest ? [button("leaveGuest", "primary", onLoggedOut)] : []),
    el(
      "div",
      { className: "row even" },
      button("refresh", me.guest ? "" : "primary", refresh),
      button("logOut", "", () => menshen.logOut().finally(leave)),
    ),
    el("p", { className: "hint" }, t("devices")),
    el("ul", { className: "facts devices" }, ...devices.map(deviceRow)),
    el("div", { className: "extras" }, ...extras()),
  ]);
  if (menshen === demoApp) followGuest(me);
}
