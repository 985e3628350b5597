"use strict";
// Text goes into the page only as text nodes, since much of it comes from the client.

const TITLES = {
  logon: "Log on",
  send: "Send",
  open_orders: "Which orders are open?",
  recover: "Log on again",
  result: "This scenario did not pass",
  review: "Try again, or finish",
};
const CHOICES = {
  retry: "Try this scenario again",
  skip: "Skip this scenario",
  continue: "Go on",
  finish: "Finish the certification",
};
const MOST_MESSAGES = 300;
const byId = (id) => document.getElementById(id);
// What each part of the page was last drawn from. Drawing it again would lose the focus and the ticks.
const drawn = {};
let start = 0;
let after = 0;
let closed = false;

function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

function whenChanged(part, data, draw) {
  const text = JSON.stringify(data);
  if (drawn[part] !== text) {
    drawn[part] = text;
    draw();
  }
}

function say(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

async function call(path, body) {
  const response = await fetch(`api/${path}`, body && { method: "POST", body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

async function post(path, body) {
  try {
    await call(path, body);
    say("error", "");
    return true;
  } catch (error) {
    say("error", error.message);
    return false;
  }
}

const status = (name) => make("span", { className: `status ${name}` }, name.replace("_", " "));
const button = (text, onclick, className = "") => make("button", { type: "button", onclick, className }, text);
const labelled = (label, text) => text && make("p", {}, make("b", {}, `${label}: `), text);

function fieldList(fields) {
  const item = (field) =>
    make("li", {}, `${field.name}(${field.tag}) = `, make("code", {}, field.value), field.meaning && ` (${field.meaning})`);
  return make("ul", { className: "fields" }, ...fields.map(item));
}

function explanation(result) {
  const faults = result.findings.flatMap((one) => [labelled("Seen", one.seen), labelled("Due", `${one.due} (${one.rule})`)]);
  return [labelled("Why", result.reason), ...(faults.length ? faults : [labelled("Due", result.due)])];
}

function drawPrompt({ prompt, results }) {
  const form = byId("prompt");
  const answer = (more) => post("answer", { prompt: prompt.id, ...more });
  const parts = [prompt.again && make("p", { className: "alert" }, prompt.again), make("p", {}, prompt.text)];
  if (prompt.kind === "result") parts.push(...explanation(results.at(-1)));
  if (prompt.send.length) {
    const item = (one) => make("li", {}, make("b", {}, `${one.name}(${one.type})`), fieldList(one.fields));
    parts.push(make("ol", {}, ...prompt.send.map(item)), make("p", { id: "sent", role: "status" }));
  }
  if (prompt.kind === "open_orders") {
    const box = (order) => make("label", {}, make("input", { type: "checkbox", value: order.id }), order.text);
    const legend = make("legend", {}, "Tick each open order. If none is open, tick none.");
    parts.push(make("fieldset", {}, legend, ...prompt.orders.map(box)), make("button", { className: "main" }, "Send my answer"));
  }
  parts.push(...prompt.choices.map((choice) => button(CHOICES[choice], () => answer({ choice }))));
  form.onsubmit = (event) => {
    event.preventDefault();
    answer({ open: [...form.querySelectorAll("input:checked")].map((box) => box.value) });
  };
  form.replaceChildren(...parts.filter(Boolean));
  byId("title").textContent = TITLES[prompt.kind];
}

function drawReport(report) {
  const link = (name) => make("li", {}, make("a", { href: `report/${name}`, target: "_blank" }, name));
  const close = async () => {
    closed = await post("close", {});
    if (closed) byId("prompt").replaceChildren(make("p", {}, "The page is closed. The host has the report too."));
  };
  byId("title").textContent = "The certification is finished";
  byId("prompt").replaceChildren(
    make("p", {}, status(report.verdict), ` ${report.headline}`),
    make("p", {}, "Read report.html, and save the files that you want to keep. The link stops working when you close the page here."),
    make("ul", {}, ...report.files.map(link)),
    button("Close the page", close),
  );
}

function drawStep(state) {
  // The focus follows the prompts, unless the operator is busy elsewhere on the page.
  const follows = document.activeElement === document.body || byId("step").contains(document.activeElement);
  if (state.report) drawReport(state.report);
  else if (state.prompt) drawPrompt(state);
  else {
    byId("title").textContent = "Please wait";
    byId("prompt").replaceChildren();
  }
  if (follows) byId("title").focus();
}

function drawConnection(connection) {
  const rows = [
    ["Host", connection.host || location.hostname],
    ["Port", connection.port],
    ["TLS", connection.tls ? "yes" : "no"],
    ["BeginString(8)", connection.begin_string],
    ["DefaultApplVerID(1137)", connection.default_appl_ver_id],
    ["SenderCompID(49)", connection.sender_comp_id],
    ["TargetCompID(56)", connection.target_comp_id],
    ["The Logon also needs", connection.logon_fields.join(", ")],
  ].filter(([, value]) => value);
  byId("connection").replaceChildren(...rows.flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, make("code", {}, `${value}`))]));
}

function drawResults({ results, report }) {
  const item = (result) => {
    const retry = button("Try again", async () => {
      if (await post("retry", { scenario: result.scenario })) retry.textContent = "It comes next";
    });
    retry.setAttribute("aria-label", `Try again: ${result.name}`);
    const attempts = result.attempts > 1 && ` (${result.attempts} attempts)`;
    return make("li", {}, make("p", {}, status(result.status), ` ${result.name}`, attempts), ...explanation(result), !report && retry);
  };
  const latest = results.at(-1);
  byId("results").replaceChildren(...(latest ? results.map(item).reverse() : [make("li", { className: "soft" }, "None yet.")]));
  byId("latest").replaceChildren(...(latest ? ["Last result: ", status(latest.status), ` ${latest.name}`] : []));
}

function drawMessages({ messages, holding }) {
  const list = byId("messages");
  for (const message of messages.slice(-MOST_MESSAGES)) {
    const way = message.sender === "client" ? "You sent" : message.withheld ? "The venue withheld" : "The venue sent";
    const time = make("span", { className: "soft" }, new Date(message.time * 1000).toLocaleTimeString());
    const summary = make("summary", {}, time, ` ${way} `, make("b", {}, `${message.name || "Message"}(${message.type})`));
    const node = make("details", { sentAt: message.time }, summary, fieldList(message.fields));
    // Those that were held back belong among the ones that came meanwhile.
    list.insertBefore(node, [...list.children].find((other) => other.sentAt <= message.time) ?? null);
  }
  while (list.children.length > MOST_MESSAGES) list.lastChild.remove();
  byId("holding").hidden = !holding;
}

function draw(state) {
  const { logon, prompt } = state;
  byId("name").textContent = state.name;
  byId("progress").textContent = `${state.scenarios_done} of ${state.scenarios} scenarios done`;
  Object.assign(byId("bar"), { max: state.scenarios || 1, value: state.scenarios_done });
  whenChanged("logon", logon, () => {
    const sign = make("span", { className: `status ${logon.up ? "up" : ""}` }, logon.up ? "logged on" : "not logged on");
    byId("logon").replaceChildren(sign, ` ${logon.text}`);
  });
  whenChanged("up", logon.up, () => (byId("details").open = !logon.up));
  whenChanged("connection", state.connection, () => state.connection && drawConnection(state.connection));
  whenChanged("results", [state.results, state.report], () => drawResults(state));
  whenChanged("step", [prompt?.id, state.report], () => drawStep(state));
  whenChanged("sent", [prompt?.id, prompt?.sent], () => {
    if (prompt?.send.length) say("sent", `Received so far: ${prompt.sent} of ${prompt.send.length}. The page goes on by itself.`);
  });
}

async function refresh() {
  if (closed) return;
  try {
    const state = await call("state");
    if (state.start !== start) [start, after] = [state.start, 0];
    const news = await call(`messages?after=${after}`);
    after = news.next;
    if (!closed) draw(state);
    drawMessages(news);
    say("offline", "");
  } catch (error) {
    const lost = "The host does not answer. Your progress is saved, and this page keeps trying.";
    if (!closed) say("offline", error instanceof TypeError ? lost : error.message);
  }
  setTimeout(refresh, 250);
}

refresh();
