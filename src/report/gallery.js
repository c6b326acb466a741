"use strict";
const { title, subject, metrics, rows, planes, captions } = JSON.parse(document.getElementById("data").textContent);
const part = (id) => document.getElementById(id);

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

document.title = title;
part("verdict").className = metrics.verdict;
add(part("verdict"), "h1", `${title}: ${metrics.verdict}`);
for (const line of [subject, ...metrics.warnings]) add(part("verdict"), "p", line);

for (const { name, sides, width, height, extent, slices } of planes) {
  const label = add(part("planes"), "label");
  const slider = Object.assign(add(label, "input"), { type: "range", max: slices.length - 1, value: slices.length >> 1 });
  const where = add(label, "span");
  label.style.display = slices.length > 1 ? "" : "none";
  const views = Object.assign(add(part("planes"), "div"), { className: "views" });
  const canvases = captions.map((caption) => {
    const figure = add(views, "figure");
    add(figure, "figcaption", caption);
    const canvas = Object.assign(add(figure, "canvas"), { width, height });
    canvas.style.aspectRatio = extent[0] / extent[1];
    return canvas;
  });
  slider.oninput = () => {
    const { index, pictures } = slices[slider.value];
    where.textContent = `${name}, slice ${index}; ${sides[0]} is on the left and ${sides[2]} on top`;
    canvases.forEach((canvas, i) => {
      const bytes = atob(pictures[i]);
      const picture = new ImageData(width, height);
      picture.data.forEach((_, at) => (picture.data[at] = at % 4 === 3 ? 255 : bytes.charCodeAt(at - (at >> 2))));
      canvas.getContext("2d").putImageData(picture, 0, 0);
    });
  };
  slider.oninput();
}

const short = (cell) => (typeof cell === "number" && !Number.isInteger(cell) ? Number(cell.toPrecision(4)) : cell);
rows.forEach((row, i) => {
  if (i === 0) Object.keys(row).forEach((key, column) => add(column ? part("table").lastChild : add(part("table"), "tr"), "th", key));
  const line = add(part("table"), "tr");
  for (const cell of Object.values(row)) add(line, "td", short(cell));
});
