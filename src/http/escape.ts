const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

/**
 * Makes text safe between HTML tags and inside a quoted attribute.
 *
 * @example html(`<h1>Hello, ${escapeHtml(c.params.name)}</h1>`);
 */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character] ?? character);
}
