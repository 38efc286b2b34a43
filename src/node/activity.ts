/** The work that a server still has in hand: chains that are running, and deferred tasks. */
export class Activity {
  pending = 0;
  /** Once true, each reply tells its client not to reuse the connection. */
  closing = false;

  hold(work: Promise<void>): void {
    this.pending++;
    work.then(() => this.pending--);
  }
}
