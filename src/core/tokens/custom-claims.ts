import { withDeadline } from "../../base/deadline.js";
import { ApiError } from "../../base/errors.js";
import { type Claims, jsonBytes, MAX_CLAIMS_BYTES, withoutReserved } from "../../base/input/claims.js";
import { describeError, type Log } from "../../base/log.js";
import { withGuestClaim } from "../accounts/guest.js";
import { mobileOf, usernameOf } from "../accounts/identifiers.js";
import type { User } from "../accounts/user.js";
import type { Client } from "../clients/client.js";
import { userAsSeenBy, type Viewer } from "./disclosure.js";

/** What a claims function or hook is told. There is no user under the client-credentials grant. */
export interface ClaimsRequest {
  clientId: string;
  scope: readonly string[];
  user?: Pick<User, "id" | "nickname" | "authorities" | "claims"> & {
    username?: string;
    mobile?: string;
    guest?: true;
  };
}

/** Gives claims for one token. `signal` fires when its time is up. */
export type ClaimsFunction = (request: ClaimsRequest, signal: AbortSignal) => Claims | Promise<Claims>;

export interface ClaimsSource {
  /** What the log calls it. */
  name: string;
  ask: ClaimsFunction;
  timeoutMs: number;
  onFailure: "refuse" | "skip";
}

function describeUser(user: User): ClaimsRequest["user"] {
  const { id, nickname, authorities, claims } = user;
  return {
    id,
    username: usernameOf(user),
    mobile: mobileOf(user),
    nickname,
    authorities,
    claims,
    ...(user.guest && { guest: true }),
  };
}

/** The claims that an operator adds to tokens: the server's, the client's, the user's, then each source's on top. */
export class CustomClaims {
  constructor(private readonly deps: { serverClaims: Claims; sources: readonly ClaimsSource[]; log: Log }) {}

  staticOf(client: Client): Claims {
    return { ...this.deps.serverClaims, ...client.claims };
  }

  async of(viewer: Viewer, user?: User): Promise<Claims> {
    const { sources } = this.deps;
    const { client, scope } = viewer;
    let claims = this.stored(viewer, user);
    for (const source of sources) {
      claims = {
        ...claims,
        ...(await this.ask(source, { clientId: client.id, scope, user: user && describeUser(user) })),
      };
    }
    return withGuestClaim(claims, user);
  }

  /** For `/user/me`. Sources are asked once for each token, so with any of them the token's claims are shown. */
  shownTo(bearer: Viewer & { user: User; claims: Claims }): Claims {
    const { user, claims } = bearer;
    if (this.deps.sources.length === 0) return this.stored(bearer, user);
    // A guest's token still says that it is one after the guest has signed up.
    const { guest, ...others } = claims;
    return withoutReserved(guest === true && (user.guest || user.formerGuest) ? others : claims);
  }

  private stored(viewer: Viewer, user: User | undefined): Claims {
    return { ...this.staticOf(viewer.client), ...(user && withoutReserved(userAsSeenBy(viewer, user).claims)) };
  }

  private async ask({ name, ask, timeoutMs, onFailure }: ClaimsSource, request: ClaimsRequest): Promise<Claims> {
    try {
      // A copy, so that a host's function cannot change the user or the scope that go into the token.
      const asking = Promise.resolve(ask(structuredClone(request), AbortSignal.timeout(timeoutMs)));
      const claims: unknown = await withDeadline(asking, timeoutMs, () => new Error("no answer in time"));
      if (typeof claims !== "object" || claims === null || Array.isArray(claims))
        throw new Error("it gave no object of claims");
      if (jsonBytes(claims as Claims) > MAX_CLAIMS_BYTES) throw new Error("its claims exceed 4 KB of JSON");
      return withoutReserved(claims as Claims);
    } catch (error) {
      const diagnosis = `${name} failed: ${describeError(error)}`;
      if (onFailure === "refuse")
        throw new ApiError("provider_unavailable", "The token's claims could not be had.", { diagnosis });
      this.deps.log.error({}, `${diagnosis}. The token goes out without its claims.`);
      return {};
    }
  }
}
