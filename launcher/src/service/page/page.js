// Whatever comes from the graph goes into the page as text, never as markup.
"use strict";
const ROWS = 200;
const NEIGHBOURS = 14; // on each side
const ID_COLUMNS = ["vertex", "source", "target", "user", "candidate", "parent", "component", "community"];
// URLSearchParams would turn the + of a token into a space.
const token = new URLSearchParams(location.search.replaceAll("+", "%2B")).get("token");
const byId = (id) => document.getElementById(id);
const commands = new Map();
let latestRun = 0;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("drawing").namespaceURI, tag), attributes, children);
const button = (text, onclick) => html("button", { type: "button", onclick }, text);
const gibibytes = (bytes) => `${(bytes / 2 ** 30).toFixed(2)} GiB`;
const shown = (value) => (Number.isInteger(value) ? value.toLocaleString("en") : String(value));

// Paths are relative, so that the page works under a proxy's prefix.
async function call(path, method = "GET", body) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(path, { method, headers, body: body && JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(`${answer.error}; ${answer.help}`);
  return Object.assign(answer, { total: Number(response.headers.get("Superstep-Rows")) });
}

function showTable(id, titles, rows) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, ...[cell ?? ""].flat())));
  byId(id).replaceChildren(row("th", titles), ...rows.map((cells) => row("td", cells)));
}

function say(...messages) {
  byId("messages").replaceChildren(...messages.map(([kind, text]) => html("p", { class: kind }, text)));
}

async function showGraph() {
  const { total: _, ...graph } = await call("v1/graph");
  const entry = (name) => html("div", {}, html("dt", {}, name), html("dd", {}, shown(graph[name])));
  const headline = ["vertices", "edges", "directed", "weighted", "ids", "format"];
  byId("summary").replaceChildren(...headline.filter((name) => name in graph).map(entry));
  byId("properties").replaceChildren(...Object.keys(graph).filter((it) => !headline.includes(it)).map(entry));
}

async function showHosts() {
  const rows = (await call("v1/hosts")).map((it, process) => [
    process, it.host, it.cores, it.load.toFixed(2),
    ...[it.process_memory_bytes, it.available_memory_bytes, it.memory_bytes, it.free_disk_bytes].map(gibibytes),
  ]);
  showTable("hosts", ["process", "host", "cores", "load", "held", "free memory", "memory", "free disk"], rows);
}

function jobRow(job) {
  let [status, action] = [job.error, ""];
  if (job.state === "running") {
    const bar = html("progress", job.progress === null ? {} : { value: job.progress });
    status = [bar, job.phase, job.superstep === null ? "" : `, superstep ${job.superstep}`];
  } else if (job.state === "done") {
    status = `${shown(job.rows)} rows`;
  }
  if (["queued", "running"].includes(job.state)) {
    action = button("cancel", () => call(`v1/jobs/${job.id}`, "DELETE").finally(showJobs));
  } else if (job.has_result) {
    action = button("show", () => showResult(() => call(`v1/jobs/${job.id}/result?limit=${ROWS}`)));
  }
  return [job.id, job.command, job.state, status, job.seconds.toFixed(2), action];
}

async function showJobs() {
  const jobs = (await call("v1/jobs")).reverse();
  showTable("jobs", ["job", "command", "state", "progress", "seconds", ""], jobs.map(jobRow));
}

async function showResult(fetchResult) {
  const run = ++latestRun;
  say(["faint", "Running…"]);
  byId("result").replaceChildren();
  try {
    const { columns, rows, warnings = [], total } = await fetchResult();
    if (run !== latestRun) return;
    const cell = (value, at) =>
      ID_COLUMNS.includes(columns[at]) && value !== null ? button(value, () => draw(value)) : value;
    showTable("result", columns, rows.map((row) => row.map(cell)));
    const count = `${total > rows.length ? `The first ${rows.length} of ` : ""}${shown(total)} rows`;
    say(...warnings.map((warning) => ["error", `Warning: ${warning}`]), ["faint", count]);
  } catch (error) {
    if (run === latestRun) say(["error", error.message]);
  }
}

function field(name, schema, required) {
  let input = html("input", { placeholder: schema.type === "array" ? "a, b" : (schema.default ?? "") });
  if (name === "query") input = html("textarea", { rows: 3 }, schema.examples[0]);
  else if (schema.type === "boolean") input = html("input", { type: "checkbox" });
  else if (schema.enum) {
    const choices = schema.default ? schema.enum : ["", ...schema.enum];
    input = html("select", {}, ...choices.map((it) => new Option(it, it, false, it === schema.default)));
  }
  Object.assign(input, { name, required });
  return html("label", { title: schema.description ?? "", class: name === "query" ? "wide" : "" }, name, input);
}

function showOptions() {
  const { summary, schema } = commands.get(byId("command").value);
  const fields = Object.entries(schema.properties);
  byId("about").textContent = summary;
  byId("options").replaceChildren(...fields.map(([name, it]) => field(name, it, schema.required.includes(name))));
}

function run(event) {
  event.preventDefault();
  const { path, schema } = commands.get(byId("command").value);
  const options = {};
  for (const [name, text] of new FormData(byId("run"))) {
    const { type } = schema.properties[name];
    if (text === "") continue;
    if (type === "array") options[name] = text.split(",").map((it) => it.trim());
    else if (type === "boolean") options[name] = true;
    else options[name] = type === "string" || Number.isNaN(Number(text)) ? text : Number(text);
  }
  showResult(() => call(`${path}?limit=${ROWS}`, "POST", options)).then(showJobs);
}

function vertexMark(id, [x, y], attributes, label) {
  const text = [...id].length > 13 ? `${[...id].slice(0, 12).join("")}…` : id;
  const place = { transform: `translate(${x} ${y})`, onclick: () => draw(id), ...attributes };
  return svg("g", place, svg("title", {}, id), svg("circle", { r: 6 }), svg("text", label, text));
}

async function draw(id) {
  byId("vertex").value = id;
  const start = `vertex("${id.replace(/["\\]/g, "\\$&")}")`;
  const side = (step) => call(`v1/query?limit=${NEIGHBOURS}`, "POST", { query: `${start}.${step}()` });
  try {
    const sides = await Promise.all(["outgoing", "incoming"].map(side));
    const [targets, sources] = sides.map((it) => it.rows.map((row) => row[0]));
    const others = [...new Set([...targets, ...sources])].filter((other) => other !== id);
    const marks = others.flatMap((other, at) => {
      const angle = (2 * Math.PI * (at + 0.5)) / others.length;
      const point = (radius) => [radius * Math.sin(angle), -1.2 * radius * Math.cos(angle)];
      const [[x1, y1], [x2, y2]] = [point(26), point(147)];
      const line = svg("line", { x1, y1, x2, y2 });
      if (targets.includes(other)) line.setAttribute("marker-end", "url(#arrow)");
      if (sources.includes(other)) line.setAttribute("marker-start", "url(#arrow)");
      const label = x2 < 0 ? { x: -10, "text-anchor": "end" } : { x: 10 };
      return [line, vertexMark(other, point(155), {}, label)];
    });
    const centre = vertexMark(id, [0, 0], { class: "centre" }, { y: 16, "text-anchor": "middle" });
    byId("figure").replaceChildren(...marks, centre);
    const cut = sides.some((it) => it.total > NEIGHBOURS) ? ` The first ${NEIGHBOURS} of each are drawn.` : "";
    byId("caption").textContent = `${id} has edges to ${sides[0].total} and from ${sides[1].total} vertices.${cut}`;
  } catch (error) {
    byId("figure").replaceChildren();
    byId("caption").textContent = error.message;
  }
}

// An address that ends in #run=pagerank&top=10&vertex=30 fills the forms in, and sends them.
function followAddress() {
  const wanted = new URLSearchParams(location.hash.slice(1));
  if (wanted.has("vertex")) draw(wanted.get("vertex"));
  if (!commands.has(wanted.get("run"))) return;
  byId("command").value = wanted.get("run");
  showOptions();
  for (const input of byId("run").elements) {
    if (wanted.has(input.name)) Object.assign(input, { value: wanted.get(input.name), checked: true });
  }
  byId("run").requestSubmit();
}

// Calls `show` every so many seconds, and says while that fails.
async function keepShowing(show, seconds) {
  byId("connection").textContent = await show().then(() => "", (error) => error.message);
  setTimeout(keepShowing, 1000 * seconds, show, seconds);
}

async function start() {
  const { paths, components } = await call("openapi.json");
  for (const [path, { post }] of Object.entries(paths)) {
    const schema = post?.requestBody.content["application/json"]?.schema;
    const command = { path: path.slice(1), summary: post?.summary };
    if (schema) commands.set(post.operationId, { ...command, schema: schema.$ref ? components.schemas.query : schema });
  }
  byId("command").append(...[...commands.keys()].map((name) => new Option(name)));
  byId("command").onchange = showOptions;
  byId("run").onsubmit = run;
  byId("draw").onsubmit = (event) => {
    event.preventDefault();
    draw(byId("vertex").value);
  };
  showOptions();
  followAddress();
  keepShowing(showJobs, 1);
  keepShowing(showHosts, 5);
  keepShowing(showGraph, 60);
}

start().catch((error) => (byId("connection").textContent = error.message));
