/// <reference types="node" preserve="true" />
export { type ProxyOptions, proxy } from "./proxy.ts";
