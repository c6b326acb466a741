"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const metrics = data.metrics;
const short = (value) => (typeof value === "number" ? String(Number(value.toPrecision(3))) : "undefined");
const decode = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0));

// Text only ever enters the page as text.
function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addRow(table, cells, tag = "td") {
  const row = add(table, "tr");
  cells.forEach((cell, i) => add(row, i === 0 ? "th" : tag, cell));
}

function showVerdict() {
  const box = document.getElementById("verdict");
  const good = metrics.verdict === "good" && metrics.fold_free;
  box.className = good ? "good" : "";
  add(box, "h1", `${good ? "Good" : "Doubtful"}, ${metrics.fold_free ? "fold-free" : `folded in ${metrics.folds} cells`}`);
  add(box, "p", `${metrics.moving} registered to ${metrics.fixed} in ${short(metrics.seconds)} s`);
  metrics.warnings.forEach((warning) => add(add(box, "p"), "strong", `Warning: ${warning}`));
  const table = add(box, "table");
  addRow(table, ["", "Correlation", "SSIM", "PSNR", "Re_SSD"], "th");
  for (const [name, key, error] of [["Before", "_before", 1], ["After", "", metrics.re_ssd]]) {
    const [correlation, ssim, psnr] = ["correlation", "ssim", "psnr"].map((m) => short(metrics[m + key]));
    addRow(table, [name, correlation, ssim, `${psnr} dB`, `${short(100 * error)} %`]);
  }
  add(box, "p", `Jacobian determinant ${short(metrics.jacobian_min)} to ${short(metrics.jacobian_max)}, ` +
    `mean ${short(metrics.jacobian_mean)}. Least indicator ${short(metrics.indicator_min)}.`);
}

function ramp(...stops) {
  const table = Array.from({ length: 256 }, (_, level) => {
    const at = (level / 255) * (stops.length - 1);
    const i = Math.min(Math.floor(at), stops.length - 2);
    return stops[i].map((from, c) => from + (at - i) * (stops[i + 1][c] - from));
  });
  return { table, css: `linear-gradient(to right, ${stops.map((stop) => `rgb(${stop})`)})` };
}

const GREY = ramp([0, 0, 0], [255, 255, 255]);
const HEAT = ramp([0, 0, 4], [87, 16, 110], [188, 55, 84], [249, 142, 9], [252, 255, 164]);
const DIVERGING = ramp([24, 79, 162], [120, 170, 215], [255, 255, 255], [240, 140, 110], [170, 20, 40]);
const [FIXED, MOVING, REGISTERED, JACOBIAN, MOVE, LEFT_OUT, BOUND] = [0, 1, 2, 3, 4, 5, 6];
const LAYERS = 7;
const error = (layer) => (p) => Math.min(255, 2 * Math.abs(p[FIXED] - p[layer]));
const ERROR_TICKS = ["0", "25 %", "50 %"];
const VIEWS = [
  { title: "Fixed", level: (p) => p[FIXED] },
  { title: "Moving", level: (p) => p[MOVING] },
  { title: "Registered", level: (p) => p[REGISTERED] },
  { title: "Checkerboard before", level: (p, dark) => p[dark ? MOVING : FIXED] },
  { title: "Checkerboard after", level: (p, dark) => p[dark ? REGISTERED : FIXED] },
  { title: "Difference before", level: error(MOVING), colors: HEAT, ticks: ERROR_TICKS },
  { title: "Difference after", level: error(REGISTERED), colors: HEAT, ticks: ERROR_TICKS },
  { title: "Deformed grid" },
  { title: "Displacement", level: (p) => p[MOVE], colors: HEAT, ticks: ["0", `${short(data.largestMove)} mm`] },
  { title: "Jacobian determinant", level: (p) => p[JACOBIAN], colors: DIVERGING,
    ticks: [`1/${data.jacobianRange}`, "1", String(data.jacobianRange)] },
];
if (data.largestError) {
  // Sixteen steps of the colour, each over sixteen greys of the image.
  const table = Array.from({ length: 256 }, (_, i) => HEAT.table[17 * (i >> 4)].map((tint) => 0.65 * tint + 6 * (i & 15)));
  VIEWS.unshift({ title: "Error map: the true error is under this at nine points in ten", colors: { table, css: HEAT.css },
    level: (p) => (p[BOUND] & 240) + (p[FIXED] >> 4), ticks: ["0", `${short(data.largestError)} mm`] });
}
if (metrics.settings.preset === "longitudinal") {
  // Fifteen steps of the colour, of which the middle one is clear, each over sixteen greys of the image.
  const table = Array.from({ length: 256 }, (_, i) =>
    DIVERGING.table[Math.min(255, Math.round((255 * (i >> 4)) / 14))].map((tint) => (tint * (5 + (i & 15))) / 20));
  const percent = (ratio) => `${short(100 * (ratio - 1))} %`;
  VIEWS.unshift({ title: "Growth in red, loss in blue", colors: { table, css: DIVERGING.css },
    level: (p) => 16 * Math.round((14 * p[JACOBIAN]) / 255) + (p[FIXED] >> 4),
    ticks: [percent(1 / data.jacobianRange), "0", `+${percent(data.jacobianRange)}`] });
}
if (metrics.left_out?.fixed || metrics.left_out?.moving) {
  const tints = [[0, 0, 0], [170, 80, 0], [0, 70, 170], [130, 0, 130]];
  const table = Array.from({ length: 256 }, (_, i) => tints[i >> 6].map((tint) => (tint + 4 * (i & 63)) / (i < 64 ? 1 : 1.6)));
  VIEWS.push({ title: "Left out: fixed in orange, moving in blue", colors: { table },
    level: (p) => 64 * p[LEFT_OUT] + (p[p[LEFT_OUT] === 1 ? REGISTERED : FIXED] >> 2) });
}

function paintImage(canvas, view, plane, layers) {
  const image = new ImageData(plane.width, plane.height);
  const square = Math.max(...plane.extent) / 8;
  const tile = (pixel, pixels, axis) => Math.floor((pixel / pixels) * (plane.extent[axis] / square));
  for (let i = 0; i < plane.width * plane.height; i++) {
    const dark = (tile(i % plane.width, plane.width, 0) + tile(Math.floor(i / plane.width), plane.height, 1)) % 2;
    image.data.set((view.colors ?? GREY).table[view.level(layers.subarray(LAYERS * i, LAYERS * (i + 1)), dark)], 4 * i);
    image.data[4 * i + 3] = 255;
  }
  Object.assign(canvas, { width: plane.width, height: plane.height }).getContext("2d").putImageData(image, 0, 0);
}

function paintGrid(canvas, plane, bytes) {
  const scale = 640 / Math.max(...plane.extent);
  const [width, height] = plane.extent.map((length) => Math.max(1, Math.round(scale * length)));
  const pen = Object.assign(canvas, { width, height }).getContext("2d");
  const codes = new DataView(bytes.buffer);
  const [columns, rows] = plane.points;
  const place = (column, row) =>
    [width, height].map((side, i) => (side * (codes.getUint16(4 * (row * columns + column) + 2 * i, true) - 16384)) / 32768);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  for (let row = 0; row < rows; row += 2) {
    for (let column = 0; column < columns; column++) pen[column ? "lineTo" : "moveTo"](...place(column, row));
  }
  for (let column = 0; column < columns; column += 2) {
    for (let row = 0; row < rows; row++) pen[row ? "lineTo" : "moveTo"](...place(column, row));
  }
  Object.assign(pen, { strokeStyle: "#184fa2", lineWidth: 1.6 }).stroke();
}

function addFigure(parent, view, plane) {
  const figure = add(parent, "figure");
  add(figure, "figcaption", view.title);
  const frame = add(figure, "div", "", "frame");
  const canvas = add(frame, "canvas");
  canvas.style.aspectRatio = `${plane.extent[0]} / ${plane.extent[1]}`;
  [...plane.sides].forEach((letter, i) => add(frame, "b", letter, `side${i}`));
  if (view.ticks) {
    add(figure, "div", "", "bar").style.background = view.colors.css;
    const ticks = add(figure, "div", "", "ticks");
    view.ticks.forEach((tick) => add(ticks, "span", tick));
  }
  return canvas;
}

function showPlane(plane) {
  const section = add(document.getElementById("planes"), "section");
  add(section, "h2", plane.name || "Images");
  const label = add(add(section, "div", "", "controls"), "label");
  const last = plane.slices.length - 1;
  const slider = Object.assign(add(label, "input"), { type: "range", max: last, value: last >> 1 });
  const caption = add(label, "span");
  label.hidden = last === 0;
  const views = add(section, "div", "", "views");
  const canvases = VIEWS.map((view) => addFigure(views, view, plane));
  slider.oninput = () => {
    const slice = plane.slices[slider.value];
    const layers = decode(slice.layers);
    caption.textContent = ` Slice ${slice.index} of 0 to ${plane.depth - 1}`;
    VIEWS.forEach((view, i) =>
      view.level ? paintImage(canvases[i], view, plane, layers) : paintGrid(canvases[i], plane, decode(slice.grid)));
  };
  slider.oninput();
}

function showConvergence() {
  const canvas = document.getElementById("convergence");
  const pen = Object.assign(canvas.getContext("2d"), { font: "24px system-ui, sans-serif", lineWidth: 4 });
  const factors = metrics.settings.shrink_factors;
  if (!factors.length) pen.fillText("A linear model takes no time steps.", 0, 26);
  const width = canvas.width / factors.length;
  factors.forEach((factor, level) => {
    const costs = metrics.history.filter((step) => step.level === level).map((step) => step.metric);
    if (!costs.length) return;
    const [low, high] = [Math.min(...costs), Math.max(...costs)];
    const left = level * width;
    pen.fillStyle = "#f3f5f8";
    pen.fillRect(left, 40, width - 16, 420);
    pen.fillStyle = "#1c2430";
    pen.fillText(`Shrink ${factor}, ${costs.length} steps`, left, 26);
    pen.fillText(short(high), left + 8, 68);
    pen.fillText(short(low), left + 8, 450);
    pen.beginPath();
    costs.forEach((cost, i) =>
      pen.lineTo(left + 12 + ((width - 40) * i) / Math.max(costs.length - 1, 1), 80 + (340 * (high - cost)) / (high - low || 1)));
    Object.assign(pen, { strokeStyle: "#184fa2" }).stroke();
  });
}

showVerdict();
data.planes.forEach(showPlane);
showConvergence();
for (const [name, value] of Object.entries({ ...metrics.settings, version: metrics.version })) {
  addRow(document.getElementById("settings"), [name, String(value)]);
}
