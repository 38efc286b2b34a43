const SPECIAL = /[&<>"']/;

/**
 * Makes text safe between HTML tags and inside a quoted attribute.
 *
 * @example html(`<h1>Hello, ${escapeHtml(c.params.name)}</h1>`);
 */
export function escapeHtml(text: string): string {
  // Most text needs nothing, and for the rest a loop takes a fraction of the time of replace() with a callback.
  const first = text.search(SPECIAL);
  if (first < 0) return text;
  let escaped = "";
  let done = 0;
  for (let at = first; at < text.length; at++) {
    const entity = entityOf(text.charCodeAt(at));
    if (entity === undefined) continue;
    escaped += text.slice(done, at) + entity;
    done = at + 1;
  }
  return escaped + text.slice(done);
}

function entityOf(code: number): string | undefined {
  switch (code) {
    case 0x22:
      return "&quot;";
    case 0x26:
      return "&amp;";
    case 0x27:
      return "&#39;";
    case 0x3c:
      return "&lt;";
    case 0x3e:
      return "&gt;";
    default:
      return undefined;
  }
}
