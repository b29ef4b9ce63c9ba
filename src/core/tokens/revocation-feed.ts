import type { JWK } from "jose";
import { BoundedMap } from "../../base/bounded-map.js";
import { type Clock, epochSeconds, MINUTE, SECOND } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { Periodic } from "../../base/periodic.js";
import type { Broadcast } from "../../base/storage/broadcast.js";
import type { Moment, Timeline } from "../../base/storage/timeline.js";
import type { Registry } from "./registry.js";

const KINDS = ["sid", "jti"] as const;
const PAGE = 1000;
const POLL_MS = SECOND;
/** A write may land after later ones. So each look at the store starts this far before the one so many looks ago. */
const OVERLAP = { ms: 10 * SECOND, polls: 5 };
/** An end is dated by the node that wrote it, whose clock may be this far behind ours. */
const SKEW_MS = 10 * MINUTE;
/** Forgetting what was told costs only a repeat. */
const MAX_TOLD = 200_000;
/** A refresh under way may issue a token just after its session's end. */
const LATE_ISSUE_MS = MINUTE;
/** The most that a verifier may accept a token past its expiry. */
export const TOLERANCE_MS = 5 * MINUTE;

type Kind = (typeof KINDS)[number];

export type Revocation = Partial<Record<Kind, string>> & {
  /** A removed client, whose tokens are void if they were issued at `at` or before. */
  client_id?: string;
  at?: number;
  /** In epoch seconds, when every token that it covers has expired. */
  until: number;
};

/** Stands among the revoked tokens for all of a removed client's. No real `jti` has a space. */
export function removedClientId(clientId: string, at: number): string {
  return `client ${clientId} ${at}`;
}

/** A verifier's open stream. */
export interface Follower {
  revoked(revocations: Revocation[]): void;
  keys(jwks: { keys: JWK[] }): void;
  /** Everything in the store has been sent. `cursor` is where to resume. */
  upToDate(cursor: number): void;
  /** Resolves once it can take more, and gives whether it is still there. */
  drained(): Promise<boolean>;
  close(): void;
}

interface Dependencies {
  timelines: Record<Kind, Timeline>;
  broadcast: Broadcast;
  registry: Registry;
  clock: Clock;
  log: Log;
}

/**
 * Tells followers what has ended. The broadcast makes it quick, and a look at the lasting store each second makes it
 * sure. Heartbeats come only from those looks, so a node that cannot see the store falls silent.
 */
export class RevocationFeed {
  /** Whether each has had the backlog yet. */
  private readonly followers = new Map<Follower, boolean>();
  private readonly told = new BoundedMap<string, number>(MAX_TOLD);
  /** Where the second look at the last `SKEW_MS` has got to. */
  private readonly sweeps = new Map<Kind, Moment | undefined>();
  /** Starts this deployment's messages. Another may share the channel, and have a client of the same id. */
  private readonly prefix: string;
  private pollTimes: number[] = [];
  private publishedKids = "";
  private isStopped = false;
  private readonly poller: Periodic;

  constructor(private readonly deps: Dependencies) {
    this.prefix = `revoked:${deps.registry.vault.digest("revocations")} `;
    this.poller = new Periodic("Reading revocations", POLL_MS, () => this.poll(), deps.log);
    deps.broadcast.subscribe((message) => this.hear(message));
    deps.registry.onReload(() => this.tellKeys());
  }

  get size(): number {
    return this.followers.size;
  }

  /** To be called once the end is in the lasting store. */
  announce(kind: Kind, id: string): Promise<void> {
    const moment = { id, at: this.deps.clock() };
    this.tell(kind, [moment]);
    return this.deps.broadcast.publish(`${this.prefix}${kind} ${moment.at} ${id}`);
  }

  /** Rejects unless the lasting store answers. */
  async requireStore(): Promise<void> {
    await this.deps.timelines.sid({ at: this.deps.clock(), id: "" }, 1);
  }

  /** Sends what ended since `resumeAt`, or within the longest token life, and then keeps the follower up to date. */
  async follow(follower: Follower, resumeAt = 0): Promise<void> {
    const { registry, clock } = this.deps;
    if (this.isStopped) return follower.close();
    if (this.followers.size === 0) this.pollTimes = [clock()];
    this.followers.set(follower, false);
    await registry.reload();
    follower.keys(registry.keyRing.jwks());
    const since = Math.max(Math.min(resumeAt, this.cursor()) - SKEW_MS, clock() - this.coverMs() - TOLERANCE_MS);
    for await (const [kind, page] of this.pagesSince(since)) {
      follower.revoked(page.map((moment) => this.describe(kind, moment)));
      if (!(await follower.drained())) return;
    }
    if (!this.followers.has(follower)) return;
    this.followers.set(follower, true);
    follower.upToDate(this.cursor());
  }

  unfollow(follower: Follower): void {
    this.followers.delete(follower);
    if (this.followers.size > 0) return;
    this.told.clear();
    this.sweeps.clear();
  }

  stop(): Promise<void> {
    this.isStopped = true;
    for (const follower of [...this.followers.keys()]) follower.close();
    return this.poller.stop();
  }

  private async poll(): Promise<void> {
    if (this.followers.size === 0) return;
    const startedAt = this.deps.clock();
    for await (const [kind, page] of this.pagesSince(this.cursor())) this.tell(kind, page);
    for (const kind of KINDS) await this.sweep(kind);
    this.pollTimes = [...this.pollTimes, startedAt].slice(-OVERLAP.polls);
    const cursor = this.cursor();
    for (const [id, at] of this.told) if (at < cursor - SKEW_MS) this.told.delete(id);
    for (const [follower, hasBacklog] of this.followers) if (hasBacklog) follower.upToDate(cursor);
  }

  /** Looks for ends that a slow clock dated before the cursor. One page at a time bounds the cost on a busy store. */
  private async sweep(kind: Kind): Promise<void> {
    const after = this.sweeps.get(kind) ?? { at: this.cursor() - SKEW_MS, id: "" };
    const page = await this.deps.timelines[kind](after, PAGE);
    this.tell(kind, page);
    const last = page[PAGE - 1];
    this.sweeps.set(kind, last && last.at < this.cursor() ? last : undefined);
  }

  private async *pagesSince(at: number): AsyncGenerator<[Kind, Moment[]]> {
    for (const kind of KINDS) {
      let after: Moment | undefined = { at, id: "" };
      while (after) {
        const page = await this.deps.timelines[kind](after, PAGE);
        yield [kind, page];
        after = page[PAGE - 1];
      }
    }
  }

  private hear(message: string): void {
    const [, name, at, id] = (message.startsWith(this.prefix) && /^\S+ (\w+) (\d+) (.+)$/.exec(message)) || [];
    const kind = KINDS.find((known) => known === name);
    if (kind && id) this.tell(kind, [{ id, at: Math.max(Number(at), this.deps.clock()) }]);
  }

  private tell(kind: Kind, moments: Moment[]): void {
    if (this.followers.size === 0) return;
    const news = moments.filter(({ id }) => !this.told.has(id));
    for (const { id, at } of news) this.told.set(id, at);
    const revocations = news.map((moment) => this.describe(kind, moment));
    for (const follower of this.followers.keys()) follower.revoked(revocations);
  }

  private tellKeys(): void {
    const { keyRing } = this.deps.registry;
    const kids = keyRing.keys.map(({ kid }) => kid).join();
    if (kids !== this.publishedKids) for (const follower of this.followers.keys()) follower.keys(keyRing.jwks());
    this.publishedKids = kids;
  }

  private describe(kind: Kind, { id, at }: Moment): Revocation {
    const latestEnd = Math.max(at, Math.min(at + SKEW_MS, this.deps.clock()));
    const until = epochSeconds(latestEnd + this.coverMs());
    const [, client_id, removedAt] = /^client (\S+) (\d+)$/.exec(id) ?? [];
    return client_id ? { client_id, at: epochSeconds(Number(removedAt)), until } : { [kind]: id, until };
  }

  private coverMs(): number {
    return this.deps.registry.keyKeeper.longestTokenSeconds() * SECOND + LATE_ISSUE_MS;
  }

  private cursor(): number {
    // The earliest is not the first if the clock has stepped back.
    return Math.min(...this.pollTimes, this.deps.clock()) - OVERLAP.ms;
  }
}
