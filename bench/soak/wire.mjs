// An HTTP/1.1 client that sends anything and costs little. Text is Latin-1, so each character is a byte.
import { once } from "node:events";
import { connect } from "node:net";

export class Wire {
  #received = "";
  #waiting = [];

  static async open(port) {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    await once(socket, "connect");
    return new Wire(socket);
  }

  constructor(socket) {
    this.socket = socket;
    this.closed = new Promise((resolve) => socket.on("close", resolve));
    this.closed.then(() => this.#deliver());
    // An error is followed by the close, which each waiting reader is told of.
    socket.on("error", () => {});
    socket.on("data", (bytes) => {
      this.#received += bytes.toString("latin1");
      this.#deliver();
    });
  }

  /** What has come and belongs to no reply that was asked for. */
  get surplus() {
    return this.#received;
  }

  write(text) {
    this.socket.write(text, "latin1");
  }

  /** The next whole reply, or undefined if the connection ends first. */
  reply(headOnly = false) {
    return new Promise((resolve) => {
      this.#waiting.push({ resolve, headOnly });
      this.#deliver();
    });
  }

  #deliver() {
    while (this.#waiting.length > 0) {
      const reply = this.#take(this.#waiting[0].headOnly);
      if (!reply && !this.socket.closed) return;
      this.#waiting.shift().resolve(reply);
    }
  }

  #take(headOnly) {
    const text = this.#received;
    let at = text.indexOf("\r\n\r\n") + 4;
    if (at < 4) return undefined;
    const head = text.slice(0, at);
    let body = "";
    if (!headOnly && /\ntransfer-encoding: chunked/i.test(head)) {
      for (let size; size !== 0; ) {
        const start = text.indexOf("\r\n", at) + 2;
        size = Number.parseInt(text.slice(at, start), 16);
        at = start + size + 2;
        if (start < 2 || at > text.length) return undefined;
        body += text.slice(start, start + size);
      }
    } else if (!headOnly) {
      const length = Number(/\ncontent-length: (\d+)/i.exec(head)?.[1] ?? 0);
      if (at + length > text.length) return undefined;
      body = text.slice(at, at + length);
      at += length;
    }
    this.#received = text.slice(at);
    return { status: Number(head.slice(9, 12)), head, body };
  }
}
