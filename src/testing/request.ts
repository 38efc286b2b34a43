type FormValue = string | number | boolean | Blob;

export interface RequestOptions extends RequestInit {
  /** A body to send as JSON. */
  json?: unknown;
  /** A body to send as a form: multipart if it holds a file, and URL-encoded otherwise. */
  form?: Readonly<Record<string, FormValue | readonly FormValue[]>>;
}

export function buildRequest(url: URL, { json, form, ...init }: RequestOptions): Request {
  const headers = new Headers(init.headers);
  let { body } = init;
  if (json !== undefined) {
    body = JSON.stringify(json);
    if (!headers.has("content-type")) headers.set("content-type", "application/json");
  } else if (form) {
    const entries = Object.entries(form).flatMap(([name, value]) => [value].flat().map((one) => [name, one] as const));
    const fields = entries.some(([, value]) => value instanceof Blob) ? new FormData() : new URLSearchParams();
    // A Blob is there only if the fields are a FormData.
    for (const [name, value] of entries) fields.append(name, value as string);
    body = fields;
  }
  const method = init.method ?? (body === undefined || body === null ? "GET" : "POST");
  return new Request(url, { ...init, method, headers, body, duplex: "half" });
}
