import { DAY, HOUR } from "../../base/clock.js";
import { networkOf } from "../../base/input/ip-spellings.js";
import type { Quota, Quotas } from "../../base/limits/quotas.js";
import type { Rollback } from "../../base/rollback.js";
import type { Accounts } from "../accounts/accounts.js";
import type { User } from "../accounts/user.js";
import { type Device, isSharedDeviceId } from "../devices/device.js";
import type { GuestRemovals } from "./guest-removals.js";
import type { GuestSettings } from "./settings.js";

interface Dependencies {
  settings: GuestSettings;
  quotas: Quotas;
  accounts: Accounts;
  guestRemovals: GuestRemovals;
}

/** Makes guests, within limits that count nothing else. */
export class NewGuests {
  constructor(private readonly deps: Dependencies) {}

  /** Always a new one: a deviceId is no secret, so it must not find an earlier guest. */
  async create(device: Device, address: string, rollback: Rollback): Promise<User> {
    const { quotas, accounts, guestRemovals } = this.deps;
    // One after another, so that a caller who is over their own limit never holds a place in the total.
    for (const quota of this.quotasOf(device, address)) await quotas.take(quota, rollback);
    const guest = await accounts.create({ guest: true });
    rollback.add(() => guestRemovals.delete(guest));
    return guest;
  }

  private *quotasOf(device: Device, address: string): Generator<Quota> {
    const { devicePerDay, addressPerHour, networkPerDay, totalPerDay } = this.deps.settings;
    yield {
      name: "guests-address",
      subject: address,
      limit: addressPerHour,
      windowMs: HOUR,
      refusal: "Too many new guests from this address.",
    };
    if (!isSharedDeviceId(device.key)) {
      yield {
        name: "guests-device",
        subject: device.key,
        limit: devicePerDay,
        windowMs: DAY,
        refusal: "Too many new guests on this device.",
      };
    }
    yield {
      name: "guests-network",
      subject: networkOf(address),
      limit: networkPerDay,
      windowMs: DAY,
      refusal: "Too many new guests from this network.",
    };
    yield {
      name: "guests-total",
      subject: "all",
      limit: totalPerDay,
      windowMs: DAY,
      refusal: "No more new guests for now. Other logins still work.",
      diagnosis: "guests.totalPerDay is used up, so new guests are refused.",
    };
  }
}
