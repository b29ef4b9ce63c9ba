import { z } from "zod";
import { MINUTE, SECOND } from "../../../base/clock.js";
import { ApiError } from "../../../base/errors.js";
import { parse, text } from "../../../base/input/params.js";
import { pkceChallenge, randomToken, sameSecret, sha256 } from "../../../base/secrets.js";
import type { OneUseRecords } from "../../../base/storage/one-use-records.js";
import type { UserStore } from "../../accounts/user.js";
import { isPending } from "../../sessions/session.js";
import type { SessionOpener } from "../../sessions/session-opener.js";
import type { Sessions } from "../../sessions/sessions.js";
import type { CustomClaims } from "../../tokens/custom-claims.js";
import { requireKey } from "../../tokens/key-binding.js";
import type { TokenAnswers } from "../../tokens/token-answers.js";
import type { Responder } from "../authorization-request.js";
import type { Grant } from "../grant.js";
import { requireGrantUser } from "../grant-user.js";

const LIFE_MS = 60 * SECOND;
/** A code is remembered past its life, so that a late replay still ends its tokens. */
const REMEMBERED_MS = 15 * MINUTE;

export const codeGrantParams = z.object({
  code: text(256).describe("The code that `/oauth/authorize` sent to the client."),
  redirect_uri: text(2048)
    .optional()
    .describe("The same `redirect_uri` as in the authorization request, if that had one."),
  code_verifier: text(256).optional().describe("The PKCE verifier, if the authorization request had a challenge."),
});

interface StoredCode {
  sid: string;
  clientId: string;
  redirectUri: string;
  redirectUriWasSent: boolean;
  codeChallenge?: string;
  /** The only DPoP key that may redeem it. */
  dpopJkt?: string;
  nonce?: string;
  browserExpiresAt: number;
}

interface Dependencies {
  records: OneUseRecords;
  sessions: Sessions;
  sessionOpener: SessionOpener;
  users: UserStore;
  customClaims: CustomClaims;
  tokenAnswers: TokenAnswers;
}

const keyOf = (code: string): string => `code:authorization:${sha256(code).toString("hex")}`;

/** RFC 6749 §4.1.2. */
export function codeResponder({ records, sessionOpener }: Pick<Dependencies, "records" | "sessionOpener">): Responder {
  return async ({ client, redirectUri, redirectUriWasSent, codeChallenge, dpopJkt, nonce }, login, scope) => {
    const session = await sessionOpener.reserveForSite(client, login, scope, LIFE_MS);
    const code = randomToken();
    const binding = { clientId: client.id, redirectUri, redirectUriWasSent, codeChallenge, dpopJkt };
    const stored: StoredCode = { ...binding, sid: session.id, nonce, browserExpiresAt: login.session.expiresAt };
    await records.put(keyOf(code), stored, REMEMBERED_MS);
    return { code };
  };
}

function refuse(description: string): never {
  throw new ApiError("invalid_grant", description);
}

function checkVerifier(challenge: string | undefined, verifier: string | undefined): void {
  // RFC 9700 §2.1.1: a verifier without a challenge shows that someone took the challenge out.
  if (challenge === undefined && verifier !== undefined) refuse("The code was asked for without a code_challenge.");
  if (challenge === undefined) return;
  if (verifier === undefined) refuse("Parameter code_verifier is required, since a code_challenge was sent.");
  if (!/^[\w.~-]{43,128}$/.test(verifier)) refuse("code_verifier must be 43 to 128 letters, digits or . _ ~ -");
  if (!sameSecret(pkceChallenge(verifier), challenge)) refuse("The code_verifier is wrong.");
}

/** RFC 6749 §4.1.3. Someone who has only the code can neither spend it nor end its tokens. */
export function authorizationCodeGrant(deps: Dependencies): Grant {
  const { records, sessions, sessionOpener, users, customClaims, tokenAnswers } = deps;
  return async ({ client, params, thumbprint, proveKey }) => {
    const request = parse(codeGrantParams, params);
    const code = (await records.find<StoredCode>(keyOf(request.code)))?.value;
    if (code?.clientId !== client.id) refuse("The code is unknown, has expired, or is another client's.");
    if (request.redirect_uri === undefined ? code.redirectUriWasSent : request.redirect_uri !== code.redirectUri) {
      refuse("Parameter redirect_uri must be the one that the code was asked for with.");
    }
    checkVerifier(code.codeChallenge, request.code_verifier);
    if (code.dpopJkt !== undefined) await requireKey({ jkt: code.dpopJkt }, proveKey);

    const reserved = await sessions.require(code.sid, "invalid_grant");
    if (!isPending(reserved)) return sessionOpener.refuseReplay(reserved);
    const user = await requireGrantUser(users, client, reserved);
    const session = { ...reserved, keyThumbprint: code.dpopJkt ?? thumbprint };
    const grant = { client, user, session, scope: session.scope };
    const custom = await customClaims.of(grant, user);
    const activate = () => sessionOpener.activate(client, session, code.browserExpiresAt);
    return tokenAnswers.forSession({ ...grant, custom }, activate, code.nonce);
  };
}
