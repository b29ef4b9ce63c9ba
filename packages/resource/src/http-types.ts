// biome-ignore-all lint/suspicious/noTsIgnore: the import fails only in a project that has no @types/node.
/** @ts-ignore This form of comment reaches the declarations, which then need no @types/node (2.5 MB). */
import type { IncomingMessage, ServerResponse } from "node:http";

export type { IncomingMessage };

/** Fits Express, Connect and a plain `node:http` handler. */
export type Middleware = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => Promise<void>;
