// The shape of GitHub's v3 API, which routers are commonly measured on: 203 routes on about 140 paths, up to six
// segments deep, two thirds of them GET and half of them under one prefix. Each * stands for a word.
const shapes = {
  "/*": 16,
  "/*/{id}": 8,
  "/account/*": 20,
  "/account/*/{id}": 10,
  "/account/*/{id}/{name}": 10,
  "/groups/{group}/*": 27,
  "/groups/{group}/*/{id}": 15,
  "/projects/{owner}/{project}/*": 39,
  "/projects/{owner}/{project}/*/{id}": 24,
  "/projects/{owner}/{project}/*/{id}/history": 19,
  "/projects/{owner}/{project}/stats/*": 11,
  "/projects/{owner}/{project}/store/*/{id}": 4,
};

const methods = "GET POST GET GET DELETE GET GET PUT GET POST GET GET DELETE GET".split(" ");

const words = `alerts archives badges boards builds changes charts checks contacts deployments drafts exports files
  guests imports invoices jobs links logs messages notes orders pages plans reports reviews secrets subscriptions
  tasks topics`.split(/\s+/);

/** A list of [method, template], the same every time. */
export function generateRoutes() {
  const routes = [];
  for (const [shape, count] of Object.entries(shapes)) {
    for (let n = 0, word = 0; n < count; n++) {
      const method = methods[routes.length % methods.length];
      if (method === "GET" && n > 0) word++;
      routes.push([method, shape.replace("*", words[word])]);
    }
  }
  return routes;
}

const variable = /\{(\w+)\}/g;

/** `/users/{id}` as the other routers spell it: `/users/:id`. */
export const withColons = (template) => template.replace(variable, ":$1");

/** A path that fits the template, and the variables in it. */
export function fill(template) {
  const params = {};
  const path = template.replace(variable, (_, name, offset) => {
    params[name] = `${name}-${offset}`;
    return params[name];
  });
  return { path, params };
}
