// Compiled against the built declarations, and never run. An expected error that is missing fails the compilation.
import { AdminError, createMenshen, type MenshenEvent } from "menshen";

const { admin, events } = await createMenshen({ clients: [{ id: "site", firstParty: true, keepsSecret: false }] });

const user = await admin.users.create({ username: "ann", authorities: ["ROLE_USER"], claims: { plan: "pro" } });
user.id satisfies string;
(await admin.users.search()).users[0]?.mobile satisfies string | null | undefined;
(await admin.users.change({ id: user.id, mobile: null, disabled: true })).disabled satisfies boolean;
(await admin.users.devices({ id: user.id })).devices[0]?.lastSeenAt satisfies string | undefined;
(await admin.users.delete({ id: user.id })) satisfies undefined;
(await admin.clients.create({ id: "job", grants: ["client_credentials"] })).secret satisfies string | undefined;
(await admin.clients.change({ id: "job", accessTokenSeconds: 300, firstParty: null })).firstParty satisfies boolean;
(await admin.keys.rotate({ algorithm: "ES256" })).keys[0]?.kid satisfies string | undefined;
(await admin.audit.query({ since: "2027-03-01", limit: 5 })).events[0]?.at satisfies string | undefined;

// @ts-expect-error: no such operation
admin.users.ban({ id: user.id });
// @ts-expect-error: no such parameter
admin.users.create({ userName: "ann" });
// @ts-expect-error: the id is required
admin.users.show();
// @ts-expect-error: a number is text
admin.users.create({ mobile: true });
// @ts-expect-error: a limit is a number
admin.users.search({ limit: "many" });
// @ts-expect-error: no such grant
admin.clients.create({ id: "job", grants: ["magic"] });
// @ts-expect-error: no such setting
admin.clients.change({ id: "job", firstparty: true });
// @ts-expect-error: no such algorithm
admin.keys.rotate({ algorithm: "none" });
// @ts-expect-error: no such field
user.passwordHash;

events.on("login", (event) => event.userId satisfies string) satisfies () => void;
events.on("admin.users.delete", async (event: MenshenEvent<"admin.users.delete">) => event.actor satisfies string);
events.on("*", (event) => event.type === "login_failed" && (event.error satisfies string));
// @ts-expect-error: no such type
events.on("logon", () => {});
// @ts-expect-error: a failed login may have no user
events.on("login_failed", (event) => event.userId satisfies string);
// @ts-expect-error: a deletion has no address
events.on("account_deleted", (event) => event.address);

export const statusOf = (error: unknown): number => (error instanceof AdminError ? error.status : 500);
