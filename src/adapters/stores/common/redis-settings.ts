import { z } from "zod";
import { integer, listOf, mapping, matching, toggle, words } from "../../../base/input/setting-fields.js";

const nodes = listOf(
  matching(/^(\[[\da-f:]+\]|[\w.-]+):\d{1,5}$/i, "host:port").transform((node) => {
    const colon = node.lastIndexOf(":");
    return { host: node.slice(0, colon).replace(/[[\]]/g, ""), port: Number(node.slice(colon + 1)) };
  }),
).min(1, "must name at least one node");

const credentials = { username: words.optional(), password: words.optional(), tls: toggle.default(false) };

export const redisSettings = mapping({
  prefix: z.string("must be text").default(""),
  sentinel: mapping({
    name: words,
    nodes,
    sentinelPassword: words.optional(),
    db: integer(0, 255).default(0),
    ...credentials,
  }).optional(),
  cluster: mapping({ nodes, ...credentials }).optional(),
})
  .refine(({ sentinel, cluster }) => !(sentinel && cluster), "may have sentinel or cluster, but not both")
  .prefault({});

export type RedisSettings = z.output<typeof redisSettings>;

export function usesRedis({ sentinel, cluster }: RedisSettings, url: string | undefined): boolean {
  return Boolean(url || sentinel || cluster);
}
