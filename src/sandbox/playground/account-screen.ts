import { BASIC, call, sandbox } from "./api.js";
import { el } from "./dom.js";
import { showClaims, showTour } from "./inspector.js";
import { type TextName, t } from "./texts.js";
import { button, person, show, toast } from "./widgets.js";

export interface Tokens {
  access_token: string;
  refresh_token: string;
}

interface Me {
  username: string | null;
  mobile: string | null;
  nickname: string | null;
  authorities: string[];
  identities: { providerId: string; nickname: string | null }[];
}

interface Device {
  id: string;
  deviceId: string | null;
  deviceName: string | null;
  current: boolean;
}

function fact(label: TextName, value: string | null): HTMLElement {
  return el("div", {}, el("dt", {}, t(label)), el("dd", {}, value || "–"));
}

export async function openAccount(tokens: Tokens, onLoggedOut: () => void): Promise<void> {
  const bearer = `Bearer ${tokens.access_token}`;
  const me = await call<Me>("GET", "/user/me", bearer);
  const { devices } = await call<{ devices: Device[] }>("GET", "/user/devices", bearer);
  showClaims(tokens.access_token);

  const addDevice = async (): Promise<void> => {
    await sandbox("second-device", { token: tokens.access_token });
    await openAccount(tokens, onLoggedOut);
  };
  const signOut = async ({ id }: Device): Promise<void> => {
    await call("DELETE", `/user/devices/${id}`, bearer);
    await openAccount(tokens, onLoggedOut);
    showTour("remoteSignOut");
    toast(t("signedOut"));
  };
  const deviceRow = (device: Device): HTMLElement =>
    el(
      "li",
      {},
      device.deviceName ?? device.deviceId ?? "–",
      device.current ? el("small", {}, t("thisDevice")) : button("signOut", "quiet", () => signOut(device)),
    );

  const refresh = async (): Promise<void> => {
    const fields = { grant_type: "refresh_token", refresh_token: tokens.refresh_token };
    await openAccount(await call<Tokens>("POST", "/oauth/token", BASIC, fields), onLoggedOut);
    showTour("refresh");
    toast(t("refreshed"));
  };
  const logOut = (): Promise<unknown> =>
    call("POST", "/user/logout", bearer).finally(() => {
      showClaims(undefined);
      onLoggedOut();
    });

  show(() => [
    person(me.nickname ?? me.username ?? me.mobile ?? "", t("loggedIn")),
    el(
      "dl",
      { className: "facts" },
      fact("username", me.username),
      fact("mobile", me.mobile),
      fact("linked", me.identities.map(({ providerId, nickname }) => `${providerId}: ${nickname}`).join(", ")),
      fact("roles", me.authorities.join(", ")),
    ),
    el("div", { className: "row even" }, button("refresh", "primary", refresh), button("logOut", "", logOut)),
    el("p", { className: "hint" }, t("devices")),
    el("ul", { className: "facts devices" }, ...devices.map(deviceRow)),
    button("addDevice", "quiet", addDevice),
  ]);
}
