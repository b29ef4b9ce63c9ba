import type { z } from "zod";
import { integer, mapping } from "../../base/input/setting-fields.js";

export const guestSettings = mapping({
  devicePerDay: integer(0).default(5),
  addressPerHour: integer(0).default(30),
  networkPerDay: integer(0).default(1000),
  totalPerDay: integer(0).default(10_000),
  idleDays: integer(0, 3650).default(90),
}).prefault({});

export type GuestSettings = z.output<typeof guestSettings>;
