import { createParser, type EventSourceMessage } from "eventsource-parser";
import type { JSONWebKeySet } from "jose";
import type { IssuerApi } from "./issuer-api.js";
import type { RevocationList } from "./revocation-list.js";

const RETRY_MS = { first: 100, last: 5000 };
const MAX_EVENT_LENGTH = 1024 * 1024;

interface Dependencies {
  api: IssuerApi;
  list: RevocationList;
  silenceMs: number;
  onKeys(jwks: JSONWebKeySet): void;
  onError(error: Error): void;
}

/** Keeps a revocation list up to date from Menshen's stream, and reconnects for as long as it is open. */
export class Follower {
  /** Set while Menshen refuses our credentials. Its introspection answers then mean nothing either. */
  isRefused = false;
  /** Settles once the first connection has been answered, or has failed. */
  readonly firstAnswer: Promise<void>;
  private answered: () => void = () => {};
  private heardAt = Number.NEGATIVE_INFINITY;
  private lastEventId: string | undefined;
  private retryMs = RETRY_MS.first;
  private connection = new AbortController();
  private retryTimer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(private readonly deps: Dependencies) {
    this.firstAnswer = new Promise((resolve) => {
      this.answered = resolve;
    });
    void this.run();
  }

  /** Whether a token that is not on the list is known not to have ended. */
  get isCurrent(): boolean {
    return performance.now() - this.heardAt < this.deps.silenceMs;
  }

  close(): void {
    this.isClosed = true;
    this.heardAt = Number.NEGATIVE_INFINITY;
    clearTimeout(this.retryTimer);
    this.connection.abort();
  }

  private async run(): Promise<void> {
    this.connection = new AbortController();
    const { connection } = this;
    const watchdog = setTimeout(() => connection.abort(new Error("it fell silent")), this.deps.silenceMs);
    const cause = await this.listen(connection.signal, watchdog).catch((error: unknown) => error);
    this.heardAt = Number.NEGATIVE_INFINITY;
    clearTimeout(watchdog);
    connection.abort();
    this.answered();
    if (this.isClosed) return;
    // At random within the span, so that a fleet does not come back in one wave.
    this.retryTimer = setTimeout(() => void this.run(), this.retryMs * (0.5 + Math.random() / 2));
    this.retryMs = Math.min(this.retryMs * 2, RETRY_MS.last);
    this.deps.onError(
      new Error(`The revocation stream stopped: ${Object(cause).message ?? "it was closed"}.`, { cause }),
    );
  }

  private async listen(signal: AbortSignal, watchdog: NodeJS.Timeout): Promise<void> {
    const { status, body } = await this.deps.api.revocations(this.lastEventId, signal);
    const refuses = status === 401 || status === 403;
    // An outage says nothing new about the credentials.
    if (refuses || status === 200) this.isRefused = refuses;
    this.answered();
    if (refuses) throw new Error("check clientId and clientSecret, and that the client has introspect: true");
    if (status !== 200 || !body) throw new Error(`it answered HTTP ${status}`);

    let unparsed = 0;
    const parser = createParser({
      onEvent: (event) => {
        unparsed = 0;
        watchdog.refresh();
        this.take(event);
      },
    });
    // The signal is given again here, since fetch forgets it once its request object has been collected.
    for await (const text of body.pipeThrough(new TextDecoderStream(), { signal })) {
      unparsed += text.length;
      parser.feed(text);
      if (unparsed > MAX_EVENT_LENGTH) throw new Error("it sent something other than events");
    }
  }

  private take({ event, data, id }: EventSourceMessage): void {
    const { list, onKeys } = this.deps;
    if (event === "keys") onKeys(JSON.parse(data));
    if (event === "revoked") {
      const {
        sid,
        jti,
        client_id,
        at,
        until,
      }: { sid?: string; jti: string; client_id?: string; at: number; until: number } = JSON.parse(data);
      if (client_id !== undefined) list.addClient(client_id, at, until);
      else if (!list.add(sid ?? jti, until)) throw new Error("there are more revocations than maxRevocations");
    }
    if (event === "heartbeat" && !this.isClosed) {
      this.lastEventId = id;
      this.heardAt = performance.now();
      this.retryMs = RETRY_MS.first;
      list.prune();
    }
  }
}
