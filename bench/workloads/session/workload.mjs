// Each server opens the session of a logged-in user, counts the visit, saves it and replies with JSON. The bare one
// has no session, and Express's is in memory, since express-session has no cookie store.
export const describe = () => "A cookie session, opened, changed and sealed again";
export const headers = [];

export async function requests({ url }) {
  const response = await fetch(new URL("/login", url));
  const cookie = response.headers.getSetCookie()[0]?.split(";")[0] ?? `session=${"x".repeat(180)}`;
  return [{ method: "GET", path: "/visit", headers: { cookie } }];
}
