import type { mongo } from "mongoose";
import { SECOND } from "../../../base/clock.js";
import { describeError, type Log } from "../../../base/log.js";
import { isDuplicate } from "./duplicates.js";
import { compareIndexes, lacksIndex } from "./indexes.js";
import type { Models } from "./models.js";

/** A build reads the whole collection, and one that met duplicates will meet them again. */
const RETRY_MS = 5 * SECOND;

/** The unique indexes of one collection. A restore can leave them out, and MongoDB then takes any duplicate. */
export class UniqueIndexes {
  private readonly builds = new Map<mongo.IndexDescription, Promise<void>>();

  constructor(
    private readonly models: Models,
    private readonly model: keyof Models,
    private readonly log: Log,
  ) {}

  /** Resolves once all are there. `beforeBuilding` may refuse to have a lost one built again. */
  async require(beforeBuilding: () => Promise<void>): Promise<void> {
    const lost = (await compareIndexes(this.models, this.model)).missing.filter(({ unique }) => unique);
    if (lost.length > 0) await beforeBuilding();
    for (const index of lost) if (!this.builds.has(index)) this.builds.set(index, this.build(index));
    // An index is listed as soon as its build begins, and refuses nothing until that ends.
    await Promise.all(this.builds.values());
  }

  private async build(index: mongo.IndexDescription): Promise<void> {
    const { collection } = this.models[this.model];
    try {
      await collection.createIndexes([index]);
      this.builds.delete(index);
      this.log.warn(
        {},
        `MongoDB lacked the index ${JSON.stringify(index.key)} of ${collection.name}. It is built now.`,
      );
    } catch (error) {
      setTimeout(() => this.builds.delete(index), RETRY_MS).unref();
      // The server's message for a duplicate quotes the name or number.
      const cause = isDuplicate(error) ? "two documents share a value" : describeError(error);
      throw new Error(`Building an index failed (${cause}). ${lacksIndex(collection.name, index)}`);
    }
  }
}
