import { createHash } from "node:crypto";

interface Emitter {
  on(event: "error" | "reconnecting", listener: (error: unknown) => void): unknown;
  listenerCount(event: "error"): number;
}

interface NodeRedis extends Emitter {
  readonly isReady?: boolean;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
  evalSha(sha: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

interface IoRedis extends Emitter {
  readonly status: string;
  eval(script: string, keyCount: number, ...values: string[]): Promise<unknown>;
  evalsha(sha: string, keyCount: number, ...values: string[]): Promise<unknown>;
}

/**
 * What the store uses of a client from `redis` or `ioredis`.
 *
 * @example const client: RedisClient = await createClient({ url }).connect();
 */
export type RedisClient = NodeRedis | IoRedis;

export interface Script {
  readonly source: string;
  readonly sha: string;
}

export function script(source: string): Script {
  return { source, sha: createHash("sha1").update(source).digest("hex") };
}

type RunScript = (script: Script, key: string, values: string[]) => Promise<unknown>;

/** Runs Lua scripts through either client, and fails at once while its connection is down. */
export function scriptRunner(where: string, client: RedisClient): RunScript {
  const connection = watch(where, client);

  function send(script: Script, key: string, values: string[], cached: boolean): Promise<unknown> {
    // Both clients would queue the command, and run it long after its request was answered.
    if (isDown(client, connection)) throw outage(connection);
    if ("evalsha" in client) {
      return cached ? client.evalsha(script.sha, 1, key, ...values) : client.eval(script.source, 1, key, ...values);
    }
    const input = { keys: [key], arguments: values };
    return cached ? client.evalSha(script.sha, input) : client.eval(script.source, input);
  }

  return async (script, key, values) => {
    try {
      return await unlessDropped(connection, send(script, key, values, true));
    } catch (error) {
      if (!(error instanceof Error && error.message.startsWith("NOSCRIPT"))) throw error;
      return unlessDropped(connection, send(script, key, values, false));
    }
  };
}

/** Makes the function that says whether a command would only wait in the client's queue for a connection. */
export function outageTest(where: string, client: RedisClient): () => boolean {
  const connection = watch(where, client);
  return () => isDown(client, connection);
}

interface Connection {
  /** Whether it has ever failed. Until then, a client that is not ready is starting, and calls wait for it. */
  failed: boolean;
  error?: unknown;
  /** Rejects each call that has no answer yet. */
  readonly unanswered: Set<(error: Error) => void>;
}

const outage = ({ error }: Connection) => new Error("The connection to Redis is down.", { cause: error });

/**
 * ioredis holds an unanswered command through an outage and then sends it again. By then another process may have
 * built on the first attempt, and the refusal of the second would make the request apply its changes twice.
 */
function unlessDropped({ unanswered }: Connection, answer: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    unanswered.add(reject);
    answer.then(resolve, reject).finally(() => unanswered.delete(reject));
  });
}

const connections = new WeakMap<RedisClient, Connection>();

/** Listens once to a client, however many stores share it. */
function watch(where: string, client: RedisClient): Connection {
  if (typeof client?.eval !== "function") {
    throw new TypeError(`${where}: give a client from redis or ioredis. If you have a promise of one, await it.`);
  }
  const known = connections.get(client);
  if (known) return known;
  const connection: Connection = { failed: false, unanswered: new Set() };
  connections.set(client, connection);
  client.on("reconnecting", () => {
    connection.failed = true;
    for (const reject of connection.unanswered) reject(outage(connection));
    connection.unanswered.clear();
  });
  // An "error" event that nobody hears ends the process.
  if (client.listenerCount("error") === 0) {
    client.on("error", (error) => {
      connection.error = error;
    });
  }
  return connection;
}

function isDown(client: RedisClient, { failed }: Connection): boolean {
  if (!("evalsha" in client)) return failed && client.isReady === false;
  return client.status === "reconnecting" || (failed && client.status !== "ready");
}
