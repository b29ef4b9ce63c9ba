import type { JsonWebKey } from "node:crypto";
import type { Registry } from "../registry.js";
import type { Broadcast } from "../storage/broadcast.js";
import type { Moment, Timeline } from "../storage/timeline.js";
import { type Clock, epochSeconds, MINUTE, SECOND } from "../support/clock.js";
import type { Log } from "../support/log.js";
import { Periodic } from "../support/periodic.js";

const KINDS = ["sid", "jti"] as const;
const PAGE = 1000;
const POLL_MS = SECOND;
/**
 * A write may land after later ones, and its node's clock may be behind. So each look at the store
 * starts this far before the one made so many looks ago.
 */
const OVERLAP = { ms: 10 * SECOND, polls: 5 };
/** A refresh under way may issue a token just after its session's end. */
const LATE_ISSUE_MS = MINUTE;
/** The most that a verifier may accept a token past its expiry. */
export const TOLERANCE_MS = 5 * MINUTE;
const PREFIX = "revoked ";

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
  keys(jwks: { keys: JsonWebKey[] }): void;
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
  private readonly told = new Map<string, number>();
  private pollTimes: number[] = [];
  private publishedKids = "";
  private isStopped = false;
  private readonly poller: Periodic;

  constructor(private readonly deps: Dependencies) {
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
    return this.deps.broadcast.publish(`${PREFIX}${kind} ${moment.at} ${id}`);
  }

  /** Sends what ended since `resumeAt`, or within the longest token life, and then keeps the follower up to date. */
  async follow(follower: Follower, resumeAt = 0): Promise<void> {
    const { registry, clock } = this.deps;
    if (this.isStopped) return follower.close();
    if (this.followers.size === 0) this.pollTimes = [clock()];
    this.followers.set(follower, false);
    await registry.reload();
    follower.keys(registry.keyRing.jwks());
    const since = Math.max(Math.min(resumeAt, this.cursor()), clock() - this.coverMs() - TOLERANCE_MS);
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
    if (this.followers.size === 0) this.told.clear();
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
    this.pollTimes = [...this.pollTimes, startedAt].slice(-OVERLAP.polls);
    const cursor = this.cursor();
    for (const [id, at] of this.told) if (at < cursor) this.told.delete(id);
    for (const [follower, hasBacklog] of this.followers) if (hasBacklog) follower.upToDate(cursor);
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
    const [, name, at, id] = (message.startsWith(PREFIX) && /^\w+ (\w+) (\d+) (.+)$/.exec(message)) || [];
    const kind = KINDS.find((known) => known === name);
    if (kind && id) this.tell(kind, [{ id, at: Number(at) }]);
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
    const until = epochSeconds(at + this.coverMs());
    const [, client_id, removedAt] = /^client (\S+) (\d+)$/.exec(id) ?? [];
    return client_id ? { client_id, at: epochSeconds(Number(removedAt)), until } : { [kind]: id, until };
  }

  private coverMs(): number {
    return this.deps.registry.keyKeeper.longestTokenSeconds() * SECOND + LATE_ISSUE_MS;
  }

  private cursor(): number {
    return (this.pollTimes[0] ?? 0) - OVERLAP.ms;
  }
}
