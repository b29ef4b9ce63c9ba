import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { type Params, parse, text } from "../../base/input/params.js";
import { withoutUnset } from "../../base/input/unset-values.js";
import { invalidGuestToken } from "../accounts/guest.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import type { Device } from "../devices/device.js";
import type { AccessTokens } from "../tokens/access-tokens.js";
import { asOwner, type BearerCheck } from "../tokens/bearer-check.js";
import type { ProveKey } from "../tokens/key-binding.js";
import type { GuestMerges } from "./guest-merges.js";

export const guestParams = z.object({
  guestToken: text(16_384)
    .optional()
    .describe("A guest's access token. The guest becomes the new account, or is merged into the one that exists."),
});

export function guestTokenIn(params: Params): string | undefined {
  if (params.guestToken === undefined) return undefined;
  return parse(guestParams, withoutUnset(params, ["guestToken"])).guestToken?.trim() || undefined;
}

/** The guest whose token came with a login. */
export interface ShownGuest extends Pick<User, "id" | "nickname" | "avatar"> {
  /** The account that it became or was merged into, if an earlier request has done that and its reply was lost. */
  wentTo?: string;
}

/** A token that has been used is good only for repeating that login. */
export function requireFreeFor(guest: ShownGuest | undefined, user: User): void {
  if (guest?.wentTo !== undefined && guest.wentTo !== user.id)
    throw invalidGuestToken("Its guest belongs to another account by now.");
}

interface GuestRequest {
  client: Client;
  device: Device;
  params: Params;
  proveKey?: ProveKey;
}

interface Dependencies {
  bearerCheck: BearerCheck;
  accessTokens: AccessTokens;
  users: UserStore;
  guestMerges: GuestMerges;
}

/** Reads a login's `guestToken`. Its refusal has a code of its own, since `invalid_token` makes an app drop its tokens. */
export class GuestTokens {
  constructor(private readonly deps: Dependencies) {}

  async shownIn(request: GuestRequest): Promise<ShownGuest | undefined> {
    const { client, device, params } = request;
    // A guest lives in an app, and has no part in a browser's login.
    const token = device.kind === "browser" ? undefined : guestTokenIn(params);
    if (token === undefined) return undefined;
    const thumbprint = device.thumbprint ?? (await this.keyIfBound(token, request));
    try {
      return await this.requireGuest(token, client, thumbprint);
    } catch (error) {
      if (!(error instanceof ApiError) || error.status >= 500) throw error;
      const gone = await this.formerGuestOf(token, client);
      if (gone) return gone;
      throw invalidGuestToken(error.message);
    }
  }

  /** With `dpop: off` a login ignores its proof, but a token that was bound before still needs it. */
  private async keyIfBound(token: string, { client, proveKey }: GuestRequest): Promise<string | undefined> {
    if (client.dpop !== "off") return undefined;
    const claims = await this.deps.accessTokens.claimsOf(token);
    return claims?.cnf && proveKey?.();
  }

  private async requireGuest(token: string, client: Client, thumbprint: string | undefined): Promise<ShownGuest> {
    const bearer = asOwner(await this.deps.bearerCheck.require(token, thumbprint));
    if (bearer.client.id !== client.id) throw new ApiError("invalid_token", "It is another client's.");
    if (!bearer.user.guest) throw new ApiError("invalid_token", "Its user is not a guest.");
    const { id, nickname, avatar } = bearer.user;
    return { id, nickname, avatar };
  }

  /** The token may have expired, since its session can no longer be refreshed. It opens nothing any more. */
  private async formerGuestOf(token: string, client: Client): Promise<ShownGuest | undefined> {
    const { accessTokens, users, guestMerges } = this.deps;
    const claims = await accessTokens.claimsOf(token);
    if (claims?.guest !== true || claims.client_id !== client.id) return undefined;
    const stored = await users.byId(claims.sub);
    const wentTo = stored?.formerGuest ? stored.id : await guestMerges.accountOf(claims.sub, stored);
    return wentTo === undefined ? undefined : { id: claims.sub, wentTo };
  }
}
