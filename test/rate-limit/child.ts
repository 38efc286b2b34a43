// Serves a limited app on the Redis at the URL it is given, and sends its own URL to the parent.
import { Redis } from "ioredis";
import { createApp, text } from "../../src/index.ts";
import { rateLimit, redisCounters } from "../../src/middleware/rate-limit/index.ts";
import { serve } from "../../src/node/index.ts";

const store = redisCounters(new Redis(process.argv[2]), { timeout: "10s" });
const app = createApp().use(rateLimit({ name: "both", limit: 25, window: "1m", store }));
app.get("/", () => text("ok"));
process.on("disconnect", () => process.exit());
process.send((await serve(app, { port: 0, host: "127.0.0.1" })).url);
