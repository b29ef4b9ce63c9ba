/** Something that ended, and when. */
export interface Moment {
  at: number;
  id: string;
}

/** Gives up to `limit` of those after `after`, ordered by time and then by id, so that the last can start the next page. */
export type Timeline = (after: Moment, limit: number) => Promise<Moment[]>;
