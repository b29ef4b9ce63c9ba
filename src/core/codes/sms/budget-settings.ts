import { z } from "zod";
import { integer, mapping, region } from "../../../base/input/setting-fields.js";

export const budgetSettings = mapping({
  numberPerHour: integer(0).default(5),
  numberPerDay: integer(0).default(10),
  devicePerHour: integer(0).default(10),
  addressPerHour: integer(0).default(60),
  prefixPerHour: integer(0).default(50),
  regionPerDay: z
    .union([integer(0), z.partialRecord(region, integer(0))], "must be a whole number, or map regions to whole numbers")
    .default({}),
  totalPerDay: integer(0).default(10_000),
  attestedPerDay: integer(0).default(5),
  attestedUnredeemed: integer(0).default(100),
  reservedPercent: integer(0, 100).default(20),
}).prefault({});

export type BudgetSettings = z.output<typeof budgetSettings>;
