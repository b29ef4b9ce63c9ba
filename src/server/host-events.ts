import { setImmediate as nextTurn } from "node:timers/promises";
import { describeError, type Log } from "../base/log.js";
import { OPERATIONS } from "../core/admin/operations.js";
import { EVENT_TYPES, type RecordedEvent } from "../core/events/event.js";
import type { EventReader, Events } from "../core/events/events.js";
import { type HeardType, heardEvent, type MenshenEvent } from "./host-event.js";

const EVERY_TYPE = "*";

const CHANGES = Object.entries(OPERATIONS).filter(([, { method }]) => method !== "get");
const KNOWN_TYPES = [EVERY_TYPE, ...EVENT_TYPES, ...CHANGES.map(([name]) => `admin.${name}`)];

export interface MenshenEvents {
  /**
   * Calls `listener` after each event of this type, or of every type for `"*"`. It hears only this process's events,
   * each at most once. Gives a function that stops the listening.
   */
  on<Type extends HeardType | "*">(
    type: Type,
    listener: (event: MenshenEvent<Type extends HeardType ? Type : HeardType>) => unknown,
  ): () => void;
}

/** `MenshenEvents` has matched the listener to its type. */
type Listener = (event: never) => unknown;

/** Tells the application that embeds Menshen what has happened. Each listener is one more reader of the events. */
export class HostEvents {
  private readonly readers = new Set<EventReader>();
  private isClosed = false;

  constructor(
    private readonly events: Events,
    private readonly log: Log,
  ) {}

  on(type: string, listener: Listener): () => void {
    if (this.isClosed) throw new Error("events.on was called after Menshen's close().");
    if (!KNOWN_TYPES.includes(type))
      throw new TypeError(`${String(type)} is not a type of event. Known: ${KNOWN_TYPES.join(", ")}.`);
    if (typeof listener !== "function") throw new TypeError("events.on needs a function as its second argument.");

    const reader: EventReader = (event) => {
      if (type !== EVERY_TYPE && type !== event.type) return;
      // A reader runs within the request, so the host's code gets a turn of its own.
      setImmediate(() => {
        if (this.readers.has(reader)) void this.tell(listener, event);
      });
    };
    this.readers.add(reader);
    this.events.addReader(reader);
    return () => this.stop(reader);
  }

  /** The listeners are still told of what has already happened. Their promises are not waited for. */
  async close(): Promise<void> {
    this.isClosed = true;
    await nextTurn();
    for (const reader of this.readers) this.stop(reader);
  }

  private stop(reader: EventReader): void {
    this.readers.delete(reader);
    this.events.removeReader(reader);
  }

  private async tell(listener: Listener, event: RecordedEvent): Promise<void> {
    try {
      await listener(heardEvent(event) as never);
    } catch (error) {
      this.log.error({ type: event.type, eventId: event.id }, `A listener of events failed. ${describeError(error)}`);
    }
  }
}
