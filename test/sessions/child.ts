// Serves the app on the store at the URL it is given, and sends its own URL to the parent.
import { serve } from "../../src/node/index.ts";
import { postgresStore } from "../../src/sessions/stores/postgres.ts";
import { redisStore } from "../../src/sessions/stores/redis.ts";
import { sessionApp } from "./app.ts";

const url = process.argv[2];
const store = url.startsWith("redis:")
  ? redisStore(new (await import("ioredis")).Redis(url))
  : postgresStore(new (await import("pg")).Pool({ connectionString: url }));
process.on("disconnect", () => process.exit());
process.send((await serve(sessionApp(store), { port: 0, host: "127.0.0.1" })).url);
