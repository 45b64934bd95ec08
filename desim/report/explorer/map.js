// The map of a network's stations and routes. A shop has none.
"use strict";

const [COLUMN, ROW, BOX_WIDTH, BOX_HEIGHT] = [190, 84, 130, 46];
const boxes = [];

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Where the line from a box's middle towards a point crosses the box's edge.
function edge([x, y], [towardsX, towardsY]) {
  const [dx, dy] = [towardsX - x, towardsY - y];
  const share = Math.min(BOX_WIDTH / 2 / Math.abs(dx), BOX_HEIGHT / 2 / Math.abs(dy));
  return [x + share * dx, y + share * dy];
}

function route(from, to) {
  if (!from || !to) {
    const [x, y] = from ?? to;
    const side = BOX_WIDTH / 2;
    return from ? `M${x + side} ${y + 14}l22 18` : `M${x - side - 24} ${y - 30}l22 18`;
  }
  if (from === to) return `M${from[0] + 20} ${from[1] - BOX_HEIGHT / 2}q-20 -32 -40 0`;
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const isDirect = dx >= 0 && dx <= COLUMN && Math.abs(dy) <= 1.5 * ROW;
  const bend = isDirect ? 0 : 80 / Math.hypot(dx, dy);
  const via = [from[0] + dx / 2 + bend * dy, from[1] + dy / 2 - bend * dx];
  return `M${edge(from, via)}Q${via} ${edge(to, via)}`;
}

function drawMap(map, places, routes) {
  if (!places.length) return map.remove();
  const middles = places.map(([column, row]) => [COLUMN * (column + 0.5), ROW * (row + 0.6)]);
  const [width, height] = [0, 1].map((axis) => Math.max(...middles.map((middle) => middle[axis])));
  map.setAttribute("viewBox", `0 0 ${width + COLUMN / 2} ${height + 0.6 * ROW}`);
  map.style.maxWidth = `${(width + COLUMN / 2) / 14}rem`;
  const head = shape("path", { d: "M0 0L8 4L0 8z" });
  map.append(shape("marker", { id: "head", refX: 8, refY: 4, markerWidth: 8, markerHeight: 8, orient: "auto", markerUnits: "userSpaceOnUse" }, head));
  map.append(...routes.map(([from, to]) => shape("path", { class: "route", d: route(middles[from], middles[to]) })));
  for (const [x, y] of middles) {
    const box = shape("rect", { x: x - BOX_WIDTH / 2, y: y - BOX_HEIGHT / 2, width: BOX_WIDTH, height: BOX_HEIGHT, rx: 6 });
    boxes.push(shape("g", {}, box, shape("text", { x, y: y - 4, class: "name" }), shape("text", { x, y: y + 14 })));
  }
  map.append(...boxes);
}

function markMap(lanes, current, followed) {
  boxes.forEach((box, index) => {
    const { name, servers, queue, length } = lanes[index];
    const has = (number) => number > 0 && (servers.some(({ who }) => who === number) || queue.some((who) => Math.abs(who) === number));
    box.children[1].textContent = name.length > 16 ? `${name.slice(0, 15)}\u2026` : name;
    box.children[2].textContent = `${length} queueing`;
    box.classList.toggle("current", has(current));
    box.classList.toggle("followed", has(followed));
  });
}
