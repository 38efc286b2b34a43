// Each server reads a JSON order, checks it with the same Zod schema, and replies with a summary.
import { z } from "zod";

export const Order = z.object({
  customer: z.object({ name: z.string().min(1).max(100), email: z.email() }),
  items: z.array(z.object({ sku: z.string().length(6), count: z.int().positive() })).min(1),
  gift: z.boolean().default(false),
  note: z.string().max(500).optional(),
});

export const summary = ({ customer, items, gift }) => ({ name: customer.name, lines: items.length, gift });

export const describe = () => "A JSON POST, validated with Zod";
export const headers = ["content-length"];

export const requests = () =>
  Array.from({ length: 20 }, (_, n) => ({
    method: "POST",
    path: "/orders",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({
      customer: { name: `Customer ${n}`, email: `customer${n}@example.com` },
      items: Array.from({ length: 1 + (n % 5) }, (_, line) => ({ sku: `AB-10${line}`, count: 1 + line })),
      note: "Please leave it with the neighbour.",
    }),
  }));
