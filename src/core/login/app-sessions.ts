import type { ProvenUser } from "../accounts/proof.js";
import type { Client } from "../clients/client.js";
import type { Device } from "../devices/device.js";
import { networkAt } from "../sessions/network-moves.js";
import type { SessionOpener } from "../sessions/session-opener.js";
import type { CustomClaims } from "../tokens/custom-claims.js";
import type { TokenAnswer, TokenAnswers } from "../tokens/token-answers.js";

export interface AppLogin {
  client: Client;
  device: Device;
  deviceName?: string;
  address?: string;
  scope: string[];
}

/** Where an app's login ends: it opens the device session and issues its tokens. */
export type OpenAppSession = (login: AppLogin, proven: ProvenUser, beforeCommit?: () => void) => Promise<TokenAnswer>;

export function appSessions(deps: {
  sessionOpener: SessionOpener;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
}): OpenAppSession {
  const { sessionOpener, customClaims, tokenAnswers } = deps;
  return async ({ client, device, deviceName, address, scope }, proven, beforeCommit) => {
    const { user } = proven;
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
    return tokenAnswers.forSession({ client, user, session, scope, custom }, open);
  };
}
