"use strict";
const { metrics, motion, views, frames } = JSON.parse(document.getElementById("data").textContent);
const part = (id) => document.getElementById(id);

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

part("verdict").className = metrics.verdict;
const doubted = metrics.doubtful_volumes.length;
add(part("verdict"), "h1", doubted ? `${doubted} of ${metrics.volumes} volumes are doubtful` : `${metrics.volumes} volumes aligned`);
for (const line of [metrics.series, ...metrics.warnings]) add(part("verdict"), "p", line);

function plot(title, columns) {
  const colours = ["#0072b2", "#d55e00", "#009e73"];
  const heading = add(part("plots"), "h2", title);
  if (columns.length > 1) colours.forEach((colour, i) => (add(heading, "span", ` ${"xyz"[i]}`).style.color = colour));
  const pen = Object.assign(add(part("plots"), "canvas"), { width: 2000, height: 300 }).getContext("2d");
  const values = motion.flatMap((row) => columns.map((column) => row[column]));
  const [low, high] = [values.reduce((a, b) => Math.min(a, b), 0), values.reduce((a, b) => Math.max(a, b), 0.01)];
  const x = (volume) => 110 + (1860 * volume) / (motion.length - 1);
  const y = (value) => 255 - (235 * (value - low)) / (high - low);
  pen.font = "24px sans-serif";
  for (const value of [low, high]) pen.fillText(value.toFixed(2), 10, y(value) + 8);
  for (const volume of [0, motion.length >> 1, motion.length - 1]) pen.fillText(volume, x(volume) - 20, 292);
  pen.fillStyle = "#f3b9b4";
  for (const volume of metrics.doubtful_volumes) pen.fillRect(x(volume) - 4, 20, 8, 235);
  pen.lineWidth = 3;
  columns.forEach((column, i) => {
    pen.beginPath();
    pen.strokeStyle = colours[i];
    for (const row of motion) if (row.verdict === "good") pen.lineTo(x(row.volume), y(row[column]));
    pen.stroke();
  });
}
plot("Translation, mm:", [..."xyz"].map((axis) => `trans_${axis}_mm`));
plot("Rotation, degrees:", [..."xyz"].map((axis) => `rot_${axis}_deg`));
plot("Framewise displacement, mm", ["framewise_displacement_mm"]);

const canvases = views.flatMap(({ width, height, aspect }) =>
  ["Before", "After"].map((caption) => {
    const figure = add(part("views"), "figure");
    add(figure, "figcaption", caption);
    const canvas = Object.assign(add(figure, "canvas"), { width, height });
    canvas.style.aspectRatio = aspect;
    return canvas;
  }),
);

function show() {
  const frame = frames[part("frame").value];
  part("number").textContent = `Volume ${frame.volume}`;
  canvases.forEach((canvas, i) => {
    const greys = atob(frame.pictures[i]);
    const picture = new ImageData(canvas.width, canvas.height);
    picture.data.forEach((_, at) => (picture.data[at] = at % 4 === 3 ? 255 : greys.charCodeAt(at >> 2)));
    canvas.getContext("2d").putImageData(picture, 0, 0);
  });
}

let playing = true;
function play(on) {
  playing = on;
  part("play").textContent = on ? "Pause" : "Play";
}
part("frame").max = frames.length - 1;
part("frame").oninput = () => (play(false), show());
part("play").onclick = () => play(!playing);
setInterval(() => {
  if (playing) part("frame").value = (Number(part("frame").value) + 1) % frames.length;
  if (playing) show();
}, 120);
show();
