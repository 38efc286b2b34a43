import { createApp } from "virunga";
import { serve } from "virunga/node";
import { client } from "virunga/testing";
import { expect, test } from "vitest";

test.each([
  ["a port in place of options", () => serve(createApp(), 8080), /options as an object/],
  ["a middleware for Express", () => createApp().use((_request, _response, next) => next()), /fromConnect/],
  ["a client for a child router", () => client(createApp().group()), /not a child router/],
])("%s fails at start-up", (_, mistake, message) => expect((async () => mistake())()).rejects.toThrow(message));
