import { checkOptions } from "../../index.ts";
import type { SessionStore } from "../store.ts";
import * as scripts from "./redis-scripts.ts";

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

/**
 * The options of `redisStore`.
 *
 * @example redisStore(client, { prefix: "shop:session:" });
 */
export interface RedisStoreOptions {
  /** Starts the name of every key. Default: `session:`. On a cluster it needs a hash tag, as in `{session}:`. */
  prefix?: string;
}

/**
 * Keeps sessions in Redis, through your `redis` or `ioredis` client, which stays yours to connect and close.
 *
 * @example app.use(sessions({ keys, store: redisStore(await createClient({ url }).connect()) }));
 */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): SessionStore {
  checkOptions("redisStore", options, ["prefix"]);
  const { prefix = "session:" } = options;
  if (typeof prefix !== "string" || prefix === "") throw new TypeError("redisStore: prefix must be non-empty text.");
  if (typeof client?.eval !== "function") {
    throw new TypeError("redisStore: give a client from redis or ioredis. If you have a promise of one, await it.");
  }
  const connection = watch(client);

  function send(script: scripts.Script, values: string[], cached: boolean): Promise<unknown> {
    // Both clients would queue the command, and run it long after its request was answered.
    if (isDown(client, connection)) throw outage(connection);
    if ("evalsha" in client) {
      return cached
        ? client.evalsha(script.sha, 1, prefix, ...values)
        : client.eval(script.source, 1, prefix, ...values);
    }
    const input = { keys: [prefix], arguments: values };
    return cached ? client.evalSha(script.sha, input) : client.eval(script.source, input);
  }

  async function run(script: scripts.Script, ...rest: string[]): Promise<unknown> {
    const values = [String(Date.now()), ...rest];
    try {
      return await unlessDropped(connection, send(script, values, true));
    } catch (error) {
      if (!(error instanceof Error && error.message.startsWith("NOSCRIPT"))) throw error;
      return unlessDropped(connection, send(script, values, false));
    }
  }

  // Replies go through String and Number, since a client can be set to give buffers, or numbers as text.
  return {
    async read(key) {
      const [data, version, expires, user] = ((await run(scripts.read, key)) as unknown[]).map(String);
      if (data === undefined || version === undefined) return undefined;
      return { data, version, expires: Number(expires), user };
    },
    async write(key, { data, version, expires, user }, previous) {
      const life = Math.max(1, Math.ceil(expires - Date.now()));
      const values = [key, optional(previous), version, String(expires), String(life), data];
      if (user !== undefined) values.push(user);
      return Number(await run(scripts.write, ...values)) === 1;
    },
    async delete(key, version) {
      return Number(await run(scripts.remove, key, optional(version))) === 1;
    },
    async revoke(user) {
      await run(scripts.revoke, String(user));
    },
  };
}

const optional = (version: string | undefined) => (version === undefined ? "" : `=${version}`);

interface Connection {
  /** Whether it has ever failed. Until then, a client that is not ready is starting, and calls wait for it. */
  failed: boolean;
  error?: unknown;
  /** Rejects each call that has no answer yet. */
  readonly unanswered: Set<(error: Error) => void>;
}

const outage = ({ error }: Connection) => new Error("redisStore: the connection to Redis is down.", { cause: error });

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
function watch(client: RedisClient): Connection {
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
