// This only displays frames that Python computed. Text always goes in as text, never as markup.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("run").textContent);
const piece = (index) => run.pieces[index];
const frames = run.frames.map(
  ([time, customer, kind, text, lanes, agenda, pending, counts, meanWait, gone, changed, shared]) =>
    ({ time, customer, kind, text, lanes, agenda, pending, counts, meanWait, gone, changed, shared }),
);
const COUNTS = ["arrived", "served", "turned away", "gave up", "in the system"];
const CLASS_LOOKS = 6;
const last = frames.length - 1;
const span = frames[last].time - frames[0].time || 1;

let at = 0;
let followed = 0;
let player = null;

// Drawing

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

const fill = (id, children) => byId(id).replaceChildren(...children);
const item = (text, className = "") => element("li", className, text);
const more = (count, what) => (count > 0 ? [element("span", "", `+${count} ${what}`)] : []);
const present = (frame) => frame.counts[COUNTS.length - 1];
const across = (frame) => (frame.time - frames[0].time) / span;

// A negative number is a customer who was displaced, and waits to resume.
function customer(signed) {
  const number = Math.abs(signed);
  const kind = run.classes?.length > 1 ? run.classOf[number] : undefined;
  const button = element("button", "customer", String(number));
  button.classList.toggle("current", number === frames[at].customer);
  button.classList.toggle("followed", number === followed);
  button.classList.toggle("displaced", signed < 0);
  if (kind !== undefined) button.classList.add(`class${kind % CLASS_LOOKS}`);
  button.dataset.follow = number;
  const about = [run.classes?.[kind], signed < 0 && "displaced"].filter(Boolean).map((word) => `, ${word}`);
  button.title = `Follow customer ${number}${about.join("")}`;
  return button;
}

function unpackLane(index) {
  const [name, servers, moreServers, queue, length, about] = piece(index).map(piece);
  const unpacked = servers.map(piece).map(([label, doing, who, remark]) => ({ label: piece(label), doing, who, remark }));
  return { name, servers: unpacked, moreServers, queue, length, about };
}

function server({ label, doing, who, remark }) {
  const parts = [element("small", "", label), ...(who ? [customer(who)] : remark ? [] : [doing])];
  return element("div", `server ${doing}`, ...parts, ...(remark ? [element("small", "remark", remark)] : []));
}

function lane({ name, servers, moreServers, queue, length, about }) {
  return element("div", "lane",
    element("div", "name", name, element("small", "", about)),
    element("div", "row", ...servers.map(server), moreServers),
    element("div", "row queue", ...queue.map(customer), ...more(length - queue.length, "more")),
  );
}

function line(index) {
  const button = element("button", index === at ? "current" : index > at ? "future" : "", frames[index].text);
  button.classList.toggle("followed", followed > 0 && frames[index].customer === followed);
  button.dataset.go = index;
  return item(button);
}

const story = () => (followed ? [...frames.keys()].filter((i) => frames[i].customer === followed) : []);

function draw() {
  const frame = frames[at];
  const focused = document.activeElement.dataset;
  fill("event", [element("b", "", piece(frame.kind)), frame.text]);
  const lanes = piece(frame.lanes).map(unpackLane);
  fill("shop", [...lanes.map(lane), ...more(run.hidden, run.what)]);
  markMap(lanes, frame.customer, followed);
  const gone = piece(frame.gone);
  fill("gone", [gone.length ? "Lately left unserved:" : "Nobody has left unserved.", ...gone.map(customer)]);

  const top = Math.max(0, Math.min(at - 6, last - 10));
  fill("transcript", frames.slice(top, top + 11).map((_, offset) => line(top + offset)));
  const agenda = frame.agenda.map((index) => item(piece(index)));
  const rest = more(frame.pending - agenda.length, "more").map((text) => item(text));
  fill("agenda", agenda.length ? [...agenda, ...rest] : [item("empty: the run is over")]);
  for (const list of ["changed", "shared"]) {
    fill(list, frame[list].length ? frame[list].map((index) => item(piece(index))) : [item("nothing")]);
  }
  const figures = [...COUNTS.map((name, i) => [name, frame.counts[i]]), ["mean wait", piece(frame.meanWait)]];
  fill("statistics", figures.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));

  const steps = story();
  const hint = followed ? `${followed} has no event on this page` : "click one, or type a number";
  fill("story", steps.length ? steps.map(line) : [item(hint, "future")]);
  byId("earlier").disabled = !steps.some((step) => step < at);
  byId("later").disabled = !steps.some((step) => step > at);

  byId("slider").value = at;
  byId("position").textContent = `step ${run.firstStep + at} of ${run.firstStep + last}`;
  byId("cursor").style.left = `${100 * across(frame)}%`;
  // Buttons were made anew, so give the keyboard's focus back to the one that had it.
  for (const key of ["follow", "go"]) {
    if (focused[key]) document.querySelector(`[data-${key}="${focused[key]}"]`)?.focus({ preventScroll: true });
  }
}

function drawPath() {
  const peak = frames.reduce((most, frame) => Math.max(most, present(frame)), 1);
  const steps = frames.map((frame) => `H${(1000 * across(frame)).toFixed(2)}V${(100 - (98 * present(frame)) / peak).toFixed(2)}`);
  byId("path").setAttribute("d", `M0 100${steps.join("")}V100`);
  byId("peak").textContent = `peak ${peak}`;
  byId("begins").textContent = `time ${frames[0].text.split(" ")[0]}`;
  byId("ends").textContent = frames[last].text.split(" ")[0];
}

// Moving

function go(index) {
  at = Math.max(0, Math.min(last, index));
  if (at === last) pause();
  draw();
}

function follow(number) {
  followed = number;
  byId("follow").value = number || "";
  draw();
}

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

function play() {
  pause();
  if (at === last) go(0);
  const speed = Number(byId("speed").value);
  const stride = Math.ceil(speed / 50);
  player = setInterval(() => go(at + stride), (1000 * stride) / speed);
  byId("play").textContent = "Pause";
}

function seek(event) {
  const box = byId("chart").getBoundingClientRect();
  const share = (event.clientX - box.left) / box.width;
  go(frames.findLastIndex((frame) => across(frame) <= share));
}

const actions = {
  first: () => go(0),
  last: () => go(last),
  back: (event) => go(at - (event.shiftKey ? 10 : 1)),
  forward: (event) => go(at + (event.shiftKey ? 10 : 1)),
  play: () => (player ? pause() : play()),
  earlier: () => go(story().findLast((step) => step < at) ?? at),
  later: () => go(story().find((step) => step > at) ?? at),
  theme: () => {
    const root = document.documentElement.style;
    const dark = root.colorScheme ? root.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.colorScheme = dark ? "light" : "dark";
  },
};
const keys = {
  Home: actions.first,
  End: actions.last,
  ArrowLeft: actions.back,
  ArrowRight: actions.forward,
  " ": actions.play,
  "[": actions.earlier,
  "]": actions.later,
  f: () => follow(frames[at].customer),
  F: () => follow(frames[at].customer),
  Escape: () => follow(0),
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.dataset.follow) follow(Number(button.dataset.follow) === followed ? 0 : Number(button.dataset.follow));
  else if (button.dataset.go) go(Number(button.dataset.go));
  else actions[button.id](event);
  if (event.detail) document.activeElement.blur(); // after a click by mouse, Space should still play
});
document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("#follow, select") && !["Escape", "[", "]"].includes(event.key);
  const isPressing = event.target.matches("button") && event.key === " ";
  if (isTyping || isPressing || event.ctrlKey || event.metaKey || !keys[event.key]) return;
  if (event.altKey && event.key.startsWith("Arrow")) return; // the browser's back and forward
  event.preventDefault();
  keys[event.key](event);
});
byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
byId("follow").addEventListener("input", (event) => follow(Number(event.target.value)));
byId("speed").addEventListener("change", () => player && play());
byId("chart").addEventListener("pointerdown", (event) => {
  byId("chart").setPointerCapture(event.pointerId);
  seek(event);
});
byId("chart").addEventListener("pointermove", (event) => event.buttons && seek(event));

byId("slider").max = last;
if (run.classes?.length > 1) {
  fill("classes", run.classes.slice(0, 12).map((name, kind) => element("span", `customer class${kind % CLASS_LOOKS}`, name)));
}
drawMap(byId("map"), run.places ?? [], run.routes ?? []);
drawPath();
draw();
