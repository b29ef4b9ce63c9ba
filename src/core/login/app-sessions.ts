import type { Client } from "../clients/client.js";
import type { Device } from "../devices/device.js";
import type { GuestMerges } from "../guests/guest-merges.js";
import { networkAt } from "../sessions/network-moves.js";
import type { SessionOpener } from "../sessions/session-opener.js";
import type { CustomClaims } from "../tokens/custom-claims.js";
import type { TokenAnswer, TokenAnswers } from "../tokens/token-answers.js";
import type { Admitted, Finished } from "./attempts.js";

export interface AppLogin {
  client: Client;
  device: Device;
  deviceName?: string;
  address?: string;
  scope: string[];
}

/** Where an app's login ends: it opens the device session and issues its tokens. */
export type OpenAppSession = (
  login: AppLogin,
  proven: Admitted,
  beforeCommit?: () => void,
) => Promise<Finished<TokenAnswer>>;

export function appSessions(deps: {
  sessionOpener: SessionOpener;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
  guestMerges: GuestMerges;
}): OpenAppSession {
  const { sessionOpener, customClaims, tokenAnswers, guestMerges } = deps;
  return async ({ client, device, deviceName, address, scope }, proven, beforeCommit) => {
    const { user, guest } = proven;
    const custom = await customClaims.of({ client, scope }, user);
    const deviceId = device.kind === "app" ? device.id : undefined;
    const session = sessionOpener.draftForApp(client, proven, {
      deviceId,
      deviceName,
      scope,
      keyThumbprint: device.thumbprint,
      network: networkAt(address),
    });
    const open = () => {
      beforeCommit?.();
      return sessionOpener.open(session, user, client.maxDevices);
    };
    const answer = await tokenAnswers.forSession({ client, user, session, scope, custom }, open);
    const sessionId = session.id;
    if (!guest || guest.id === user.id) return { result: answer, sessionId };
    // Last, so that a login that is refused costs no guest.
    const isMerged = await guestMerges.merge(guest.id, user.id, client.id);
    return { result: isMerged ? { ...answer, merged_guest: guest.id } : answer, sessionId };
  };
}
