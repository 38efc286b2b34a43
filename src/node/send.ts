import type { OutgoingHttpHeaders } from "node:http";
import type { Exchange } from "../app/context.ts";
import { type Fields, HOP_BY_HOP } from "../http/headers.ts";
import { frame, Outflow } from "../http/outgoing.ts";
import type { Reply } from "../http/reply.ts";
import { ignore } from "../http/streams.ts";
import type { NodeTransport } from "./transport.ts";
import { isStillSending, linger, stopUpload } from "./unread.ts";

/** Writes a reply to its connection. It never throws. */
export function send(c: Exchange, reply: Reply): void {
  const transport = c.transport as NodeTransport;
  c.answered(reply.status);
  try {
    if (transport.gone) return;
    // Node writes the headers in the encoding of a text body, so only ASCII may stay text. It is the faster way too.
    if (typeof reply.body === "string" && Buffer.byteLength(reply.body) !== reply.body.length) {
      reply.body = Buffer.from(reply.body);
    }
    const body = frame(reply, c.method, lengthOf);
    if (typeof body === "object" && body instanceof ReadableStream) {
      sendStream(transport, reply, new Outflow(body, reply)).catch((error) => cut(c, transport, error));
    } else sendWhole(transport, reply, body ?? "");
  } catch (error) {
    cut(c, transport, error);
  }
}

function lengthOf(ascii: string): number {
  return ascii.length;
}

function sendWhole(transport: NodeTransport, reply: Reply, body: string | Uint8Array): void {
  const { response, http2 } = transport;
  const uploading = isStillSending(transport);
  writeHead(transport, reply, uploading);
  transport.bytes = body.length;
  if (uploading && !http2) {
    // The client can tell from the length that the reply is whole. Ending it would close the socket at once.
    response.flushHeaders();
    response.write(body, "latin1");
    linger(transport).then(() => response.end());
  } else if (http2 || body.length === 0) {
    response.end(body, "latin1");
    if (uploading) stopUpload(transport);
  } else {
    // end(body) queues an empty piece behind the body, and the vectored write of the two costs a tenth of a request.
    response.write(body, "latin1");
    response.socket?.uncork();
    response.end();
  }
  transport.finish();
}

async function sendStream(transport: NodeTransport, reply: Reply, outflow: Outflow): Promise<void> {
  const { response } = transport;
  let wake = ignore;
  transport.onEnd((aborted) => {
    if (aborted) outflow.cancel();
    wake();
  });
  response.on("drain", () => wake());
  // The reply may be reading the request's body, and `100 Continue` cannot follow the headers.
  if (transport.expectsContinue && reply.status < 300) {
    response.writeContinue();
    transport.expectsContinue = false;
  }
  writeHead(transport, reply, false);
  if (!transport.http2) response.write("", "latin1");

  try {
    let pieces = 0;
    for (let chunk = await outflow.read(); chunk; chunk = await outflow.read()) {
      transport.bytes = outflow.bytes;
      if (!response.write(chunk) && !outflow.cancelled) await new Promise<void>((resolve) => (wake = resolve));
      // With a source and a client that are both fast, nothing else would ever get a turn.
      if (++pieces % 64 === 0) await new Promise(setImmediate);
    }
  } catch (error) {
    if (!outflow.cancelled) throw error;
  }
  if (outflow.cancelled) return;
  response.end();
  transport.finish();
  if (isStillSending(transport)) await stopUpload(transport);
}

function writeHead({ response, http2, activity }: NodeTransport, { status, fields }: Reply, last: boolean): void {
  if (http2) response.writeHead(status, http2Headers(fields));
  else {
    if (last || activity.closing) response.shouldKeepAlive = false;
    response.writeHead(status, fields);
  }
}

function http2Headers(fields: Fields): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = Object.create(null);
  for (let at = 0; at < fields.length; at += 2) headers[fields[at] as string] = fields[at + 1];
  for (const name of HOP_BY_HOP) delete headers[name];
  return headers;
}

/** Ends the connection in a way that the client cannot take for the end of a whole reply. */
function cut(c: Exchange, { request, response, http2 }: NodeTransport, error: unknown): void {
  c.report(error);
  // Without chunks or a length, as for HTTP/1.0, a plain close is how a whole reply ends. TLS has no reset.
  if (!http2 && !response.chunkedEncoding && !("encrypted" in request.socket) && request.socket.remotePort) {
    request.socket.resetAndDestroy();
  } else response.destroy(http2 ? new Error("The reply failed.") : undefined);
}
