import { BoundedMap } from "../../base/bounded-map.js";
import { type Clock, HOUR } from "../../base/clock.js";
import { networkOf } from "../../base/input/ip-spellings.js";
import type { Events } from "../events/events.js";
import type { Session } from "./session.js";

/** A script that refreshes from two networks in turn must not fill the audit trail. */
const EVENTS_PER_HOUR = 20;

/** What a session keeps of its caller's address. */
export function networkAt(address: string | undefined): string | undefined {
  return address === undefined || address === "unknown" ? undefined : networkOf(address);
}

/** Tells of sessions that turn up on another network. */
export class NetworkMoves {
  private readonly told = new BoundedMap<string, { hour: number; count: number }>(10_000);

  constructor(private readonly deps: { events: Events; clock: Clock }) {}

  /** For a refresh that has been stored. `before` is the session as that refresh found it. */
  note(before: Session, address: string | undefined): void {
    const { id, userId, clientId, network: last } = before;
    const network = networkAt(address);
    if (last === undefined || network === undefined || network === last) return;
    const hour = Math.floor(this.deps.clock() / HOUR);
    const told = this.told.get(id);
    const count = told?.hour === hour ? told.count + 1 : 1;
    this.told.set(id, { hour, count });
    if (count <= EVENTS_PER_HOUR)
      this.deps.events.record({ type: "network_changed", userId, clientId, address, detail: id });
  }
}
