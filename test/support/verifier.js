import { createVerifier } from "menshen/resource";
import { eventually } from "../../scripts/lib/processes.js";
import { clientSecret } from "./device.js";

export const BACKEND = {
  id: "backend",
  secret: clientSecret("backend"),
  grants: ["client_credentials"],
  introspect: true,
};

/** Gives a function that makes verifiers for `server`, and closes them after each test. */
export function useVerifiers(server) {
  const open = [];
  afterEach(() => {
    for (const verifier of open.splice(0)) verifier.close();
  });
  return ({ alone, ...options } = {}) => {
    const credentials = !alone && { clientId: BACKEND.id, clientSecret: BACKEND.secret };
    const defaults = {
      issuer: server.issuer,
      baseUrl: server.url,
      audience: "api",
      clock: server.clock?.now,
      onError() {},
    };
    const verifier = createVerifier({ ...defaults, ...credentials, ...options });
    open.push(verifier);
    return Object.assign(verifier, {
      caughtUp: () => eventually(() => verifier.isFollowing && verifier, "the verifier to catch up"),
      judge: ({ access_token }) =>
        verifier.verify(access_token).then(
          () => 200,
          (error) => error.status,
        ),
      refuses: (tokens) => eventually(async () => (await verifier.judge(tokens)) === 401, "the refusal", 10_000),
    });
  };
}
