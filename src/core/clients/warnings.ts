// What works in a client's settings, but should not reach production unnoticed.

import { isLoopback } from "../../base/input/ip-spellings.js";
import { isWeak } from "../../base/secrets.js";
import { type Client, isPublic } from "./client.js";
import { ADMIN_SCOPE, ownScopes } from "./scopes.js";
import { anyProgramCanPoseAs } from "./trust-settings.js";

export function* weakSecretWarnings(clientId: string, secret: string | undefined): Generator<string> {
  if (secret !== undefined && isWeak(secret, 16)) {
    yield `Client "${clientId}" has a weak secret: use 16 or more random characters.`;
  }
}

function* appSecretWarnings(client: Client, name: string): Generator<string> {
  const exposed = `${name} has its secret inside an app`;
  if (client.grants.includes("client_credentials"))
    yield `${exposed}, so anyone can get its client_credentials tokens. Give that grant to a client of its own.`;
  if (client.introspect) yield `${exposed}, so anyone can use its introspect. Give that to a client of its own.`;
  if (client.grants.includes("authorization_code") && !client.requirePkce)
    yield `${exposed}, so only PKCE keeps another app from redeeming its codes. Once your app sends it, set requirePkce.`;
}

export function* clientWarnings(client: Client): Generator<string> {
  const name = `Client "${client.id}"`;
  if (!isPublic(client) && !client.keepsSecret) yield* appSecretWarnings(client, name);
  if (client.firstParty && client.logins.length === 0 && anyProgramCanPoseAs(client)) {
    yield `${name} is firstParty, and any program on a user's device can pose as it: one that the user allows can manage the account. Use an https redirect URI.`;
  }
  if (client.trustOpenId) {
    yield `${name} has the unsafe trustOpenId on: whoever holds its secret can log in as any linked user.`;
  }
  for (const grant of client.grants.filter((name) => name === "password" || name === "implicit")) {
    yield `${name} has the unsafe ${grant} grant: move it to authorization_code with PKCE.`;
  }
  if (client.redirectUris.some((uri) => /^http:/i.test(uri) && !isLoopback(new URL(uri).hostname))) {
    yield `${name} has an http redirect URI: its codes would cross the network in the clear. Use https.`;
  }
  if (client.grants.includes("authorization_code") && client.redirectUris.length === 0) {
    yield `${name} has the authorization_code grant but no redirectUris, so it cannot use it.`;
  }
  if (client.scopes.includes(ADMIN_SCOPE) && !ownScopes(client).includes(ADMIN_SCOPE)) {
    yield `${name} is never given the scope admin, since it is an app or has HS256: others hold what would make its tokens.`;
  }
  if (client.attestation?.apple?.development) {
    yield `${name} has attestation.apple.development on, so a development build counts as your app. Keep that to a client for testing.`;
  }
  if (client.deviceOnlySignUp) {
    yield `${name} has the unsafe deviceOnlySignUp on: whoever knows a deviceId can finish its pending sign-up.`;
  }
}
