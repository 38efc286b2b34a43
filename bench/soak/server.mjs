// The server's process. It tells its parent of each fault, and answers each message with what it now holds.
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { getHeapCodeStatistics } from "node:v8";
import { serve } from "../../dist/node/index.js";
import { soakApp } from "./app.mjs";

const fault = (text) => process.send({ fault: text });
process.on("disconnect", () => process.exit());
process.on("warning", (warning) => fault(`Warning: ${warning.stack}`));
process.on("unhandledRejection", (error) => fault(`Unhandled rejection: ${error?.stack}`));

const [input] = await once(process, "message");
const { app, owed } = soakApp({ ...input, fault });
const server = await serve(app, { host: "127.0.0.1", port: 0, timeouts: { headers: "4s", request: "6s" } });

process.on("message", async () => {
  // Taken first, since a file that was left open is closed when it is collected.
  const descriptors = readdirSync("/dev/fd").length;
  const handles = process.getActiveResourcesInfo().length;
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await sleep(10);
  }
  const { heapUsed, external } = process.memoryUsage();
  // The compiler goes on working long after any warm-up, so its output is counted apart.
  const { code_and_metadata_size: machineCode, bytecode_and_metadata_size: bytecode } = getHeapCodeStatistics();
  const code = machineCode + bytecode;
  const peak = process.resourceUsage().maxRSS * 1024;
  process.send({ answer: { heap: heapUsed + external - code, code, handles, descriptors, peak, owed } });
});
process.send({ answer: Number(new URL(server.url).port) });
