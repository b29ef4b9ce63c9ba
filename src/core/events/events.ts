import type { MomentMaker, NewEvent, RecordedEvent } from "./event.js";

/** It is called within the request that caused the event, so it must neither wait nor throw. */
export type EventReader = (event: RecordedEvent) => void;

/** Whatever happens is recorded here once. The audit trail and the metrics are readers. */
export class Events {
  private readonly readers = new Set<EventReader>();

  constructor(private readonly now: MomentMaker) {}

  addReader(reader: EventReader): void {
    this.readers.add(reader);
  }

  removeReader(reader: EventReader): void {
    this.readers.delete(reader);
  }

  record(event: NewEvent): void {
    const recorded = { ...this.now(), ...event };
    for (const read of this.readers) read(recorded);
  }
}
