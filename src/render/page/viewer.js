// Draws the page's data at one time. Each list in it is of [time, ...], by ascending time.
// Text goes in through textContent alone, since it may come from the user's files.
"use strict";

const COLOURS = {
  ink: "#1f2937", faint: "#6b7280", forward: "#1d5fd6", reverse: "#e8590c", goal: "#c0267e", traffic: "#d97706",
};
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

const lists = [data.maps, data.paths, data.states, data.statuses, data.goals, data.obstacles];
const times = lists.flatMap((list) => (list.length ? [list[0][0], list.at(-1)[0]] : []));
const began = times.length ? Math.min(...times) : 0;
const duration = times.length ? Math.max(...times) - began : 0;
let elapsed = 0;
let playing = null;

/** The index of the last item that is not after the present, or -1. */
function latestIndex(list) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle][0] - began <= elapsed + 1e-4) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
const latest = (list) => list[latestIndex(list)];

function placed([x, y, yaw], points) {
  const [sin, cos] = [Math.sin(yaw), Math.cos(yaw)];
  return points.map(([a, b]) => [x + a * cos - b * sin, y + a * sin + b * cos]);
}

/** Gives a canvas the pixels of its size on the screen, and returns its context and that size. */
function prepare(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.lineJoin = "round";
  context.font = "12px system-ui, sans-serif";
  return [context, width, height];
}

// The map.

const map = element("map");
const view = { x: 0, y: 0, scale: 1 };
// A canvas works in single precision, so UTM coordinates are subtracted here.
const pixel = ([x, y]) => [map.clientWidth / 2 + (x - view.x) * view.scale, map.clientHeight / 2 - (y - view.y) * view.scale];
const images = new Map();

function stroke(context, lines, colour, width, { fill, dashes = [] } = {}) {
  context.beginPath();
  for (const line of lines) {
    line.forEach((point, index) => (index ? context.lineTo(...pixel(point)) : context.moveTo(...pixel(point))));
    if (fill) context.closePath();
  }
  [context.strokeStyle, context.lineWidth, context.fillStyle] = [colour, width, fill];
  context.setLineDash(dashes);
  if (fill) context.fill();
  context.stroke();
}

function drawBody(context, pose, colour) {
  const nose = Math.max(...data.outline.map(([x]) => x));
  stroke(context, [placed(pose, data.outline)], colour, 1.5, { fill: colour + "22" });
  stroke(context, [placed(pose, [[0, 0], [nose, 0]])], colour, 1.5);
}

function drawGrid(context) {
  const shown = latest(data.maps);
  if (!shown) return;
  const [, origin, [width, height], url] = shown;
  if (!images.has(shown)) images.set(shown, Object.assign(new Image(), { src: url, onload: draw }));
  context.save();
  context.translate(...pixel(origin));
  context.scale(view.scale, -view.scale);
  context.rotate(origin[2]);
  context.imageSmoothingEnabled = images.get(shown).width > width * view.scale;
  context.drawImage(images.get(shown), 0, 0, width, height);
  context.restore();
}

function drawPath(context) {
  const poses = latest(data.paths)?.[1] ?? [];
  const steps = poses.slice(1).map((to, index) => [poses[index], to]);
  const isForward = ([from, to]) => (to[0] - from[0]) * Math.cos(from[2]) + (to[1] - from[1]) * Math.sin(from[2]) >= 0;
  context.lineCap = "round";
  stroke(context, steps.filter(isForward), COLOURS.forward, 3);
  stroke(context, steps.filter((step) => !isForward(step)), COLOURS.reverse, 3);
}

const LAYERS = [
  { name: "map", has: data.maps, draw: drawGrid },
  ...data.site.map(([name, colour, lines]) => ({ name, has: lines, draw: (context) => stroke(context, lines, colour, 1.2) })),
  {
    name: "via, approach and places", has: data.goals.flatMap(([, , rules]) => rules),
    draw: (context) => latest(data.goals)?.[2].forEach(([, colour, lines]) => stroke(context, lines, colour, 2)),
  },
  {
    name: "last search tree", has: data.tree, off: data.paths.length > 0,
    draw: (context) => stroke(context, data.tree.map(([a, b, c, d]) => [[a, b], [c, d]]), "#15964b66", 1),
  },
  {
    name: "earlier paths", has: data.paths.slice(2),
    draw: (context) => {
      const earlier = data.paths.slice(0, Math.max(latestIndex(data.paths), 0));
      stroke(context, earlier.map(([, poses]) => poses ?? []), COLOURS.faint + "77", 1);
    },
  },
  {
    name: "raw path", has: data.paths, off: true,
    draw: (context) => stroke(context, [latest(data.paths)?.[2] ?? []], COLOURS.ink, 1.3, { dashes: [5, 5] }),
  },
  { name: "path", has: data.paths, draw: drawPath },
  {
    name: "driven", has: data.states.slice(1),
    draw: (context) => stroke(context, [data.states.slice(0, latestIndex(data.states) + 1).map(([, pose]) => pose)], COLOURS.ink, 1.2),
  },
  {
    name: "moving obstacles", has: data.obstacles,
    draw: (context) => stroke(context, latest(data.obstacles)?.[1] ?? [], COLOURS.traffic, 1.5, { fill: COLOURS.traffic + "77" }),
  },
  { name: "goal", has: data.goals, draw: (context) => latest(data.goals) && drawBody(context, latest(data.goals)[1], COLOURS.goal) },
  { name: "vehicle", has: data.states, draw: (context) => latest(data.states) && drawBody(context, latest(data.states)[1], COLOURS.ink) },
].filter((layer) => layer.has.length);

function drawMap() {
  const [context, , height] = prepare(map);
  LAYERS.filter((layer) => !layer.off).forEach((layer) => layer.draw(context));
  const metres = 10 ** Math.floor(Math.log10(200 / view.scale));
  context.fillStyle = "#ffffffdd";
  context.fillRect(8, height - 36, Math.max(metres * view.scale, 44) + 12, 28);
  context.fillStyle = COLOURS.ink;
  context.fillRect(14, height - 16, metres * view.scale, 3);
  context.fillText(`${Number(metres.toPrecision(1))} m`, 14, height - 21);
}

/** Around the paths, the goals and the vehicle. Without a path, the map may show why. */
function showAll() {
  const ends = [...data.goals, ...data.states].flatMap(([, pose]) => placed(pose, data.outline));
  const corners = data.maps.flatMap(([, origin, [x, y]]) => placed(origin, [[0, 0], [x, 0], [0, y], [x, y]]));
  const points = ends.concat(data.paths.length ? data.paths.flatMap(([, poses]) => poses ?? []) : corners);
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => span(points.map((point) => point[axis])));
  [view.x, view.y] = [(left + right) / 2, (bottom + top) / 2];
  view.scale = 0.8 * Math.min(map.clientWidth / (right - left || 1), map.clientHeight / (top - bottom || 1));
  draw();
}

function span(numbers) {
  return numbers.reduce(([low, high], number) => [Math.min(low, number), Math.max(high, number)], [numbers[0] ?? 0, numbers[0] ?? 0]);
}

map.addEventListener("wheel", (event) => {
  event.preventDefault();
  const scale = Math.min(Math.max(view.scale * Math.exp(-0.002 * event.deltaY), 1e-3), 1e4);
  // The point under the cursor stays there.
  view.x += (event.offsetX - map.clientWidth / 2) * (1 / view.scale - 1 / scale);
  view.y -= (event.offsetY - map.clientHeight / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
  draw();
}, { passive: false });
map.addEventListener("pointermove", (event) => {
  if (!event.buttons) return;
  view.x -= event.movementX / view.scale;
  view.y += event.movementY / view.scale;
  draw();
});
map.addEventListener("dblclick", showAll);

// Speed and steering over time.

const CHARTS = [
  { name: "speed", unit: "m/s", digits: 2, value: (state) => state[2] },
  { name: "steering", unit: "°", digits: 1, value: (state) => (state[3] === null ? null : (state[3] * 180) / Math.PI) },
];

function drawChart({ name, unit, digits, value }) {
  const [context, width, height] = prepare(element(`${name}-chart`));
  const [low, high] = span([0, ...data.states.map((state) => value(state) ?? 0)]);
  const x = (seconds) => (seconds / (duration || 1)) * (width - 1);
  const y = (number) => height - 4 - ((number - low) / (high - low || 1)) * (height - 8);
  context.fillStyle = "#cbd2dc";
  context.fillRect(0, y(0), width, 1);
  context.beginPath();
  data.states.forEach((state, index) => {
    // Odometry tells no steering angle at a standstill.
    const goesOn = index > 0 && value(data.states[index - 1]) !== null;
    if (value(state) !== null) context[goesOn ? "lineTo" : "moveTo"](x(state[0] - began), y(value(state)));
  });
  [context.strokeStyle, context.lineWidth, context.fillStyle] = [COLOURS.forward, 1.5, COLOURS.faint];
  context.stroke();
  context.fillText(high.toFixed(digits), 2, 13);
  context.fillText(low.toFixed(digits), 2, height - 6);
  context.fillStyle = COLOURS.ink;
  context.fillRect(x(elapsed), 0, 1, height);
  const now = latest(data.states) ? value(latest(data.states)) : null;
  element(name).textContent = now === null ? "unknown" : `${now.toFixed(digits)} ${unit}`;
}

function draw() {
  drawMap();
  CHARTS.forEach(drawChart);
  const [status, pose] = [latest(data.statuses), latest(data.states)?.[1]];
  element("status").textContent = status?.[1] ?? "";
  element("message").textContent = status?.[2] ?? "";
  element("pose").textContent = pose ? `${pose[0].toFixed(2)}, ${pose[1].toFixed(2)}, ${((pose[2] * 180) / Math.PI).toFixed(1)}°` : "unknown";
  element("clock").textContent = `${elapsed.toFixed(2)} s`;
  element("time").value = elapsed;
}

function goTo(seconds) {
  elapsed = Math.min(Math.max(seconds || 0, 0), duration);
  draw();
}

function play(on) {
  cancelAnimationFrame(playing);
  let before = performance.now();
  const advance = (now) => {
    goTo(elapsed + Math.max(now - before, 0) / 1000);
    before = now;
    if (elapsed < duration) playing = requestAnimationFrame(advance);
    else play(false);
  };
  if (on && elapsed >= duration) elapsed = 0;
  playing = on ? requestAnimationFrame(advance) : null;
  element("play").textContent = on ? "Pause" : "Play";
}

// The controls.

const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
for (const layer of LAYERS) {
  const label = add(element("layers"), "label");
  add(label, "input", { type: "checkbox", checked: !layer.off, onchange: () => { layer.off = !layer.off; draw(); } });
  label.append(` ${layer.name}`);
}
for (const [time, name] of data.statuses) {
  add(element("statuses"), "button", { textContent: `${(time - began).toFixed(2)} s ${name}`, onclick: () => goTo(time - began) });
}
for (const { name } of CHARTS) {
  const canvas = element(`${name}-chart`);
  canvas.onpointerdown = canvas.onpointermove = (event) => event.buttons && goTo((event.offsetX / canvas.clientWidth) * duration);
}
document.title = element("title").textContent = data.title;
element("parameters").textContent = data.parameters;
element("about").textContent = `Cusp ${data.version}.` + (data.thinned ? " This is a long run, so some of its maps, paths or statuses are left out." : "");
Object.assign(element("time"), { max: duration, oninput: (event) => goTo(Number(event.target.value)) });
element("play").onclick = () => play(playing === null);
addEventListener("resize", draw);
showAll();
// A link may name the second to begin at, as in page.html#12.5. Otherwise it is the first path's.
goTo(location.hash ? Number(location.hash.slice(1)) : (data.paths[0] ?? data.statuses.at(-1))?.[0] - began);
