/** Gives the function that is told of each call to the named store. */
export type StoreWatch = (store: string) => (milliseconds: number, failed: boolean) => void;
