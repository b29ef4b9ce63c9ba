/**
 * Messages to every node, the sender included. One may be lost, so it only ever hastens
 * what a node would find in the lasting store at its next look.
 */
export interface Broadcast {
  /** Never fails, and waits for no other node. */
  publish(message: string): Promise<void>;
  subscribe(listener: (message: string) => void): void;
}
