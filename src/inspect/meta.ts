export {};

declare module "../index.ts" {
  interface RouteMeta {
    /** `true` exempts a route from the middleware that `check` is told to require. */
    public?: boolean;
  }
}
