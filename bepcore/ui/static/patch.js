// Moves a drawn chart's marks to a new figure's within one frame, on the axes that it has. Plotly's own redraw takes three.

const plain = (text) => new DOMParser().parseFromString(text, "text/html").body.textContent;
const isPatchable = (trace) => trace.type === "scatter" && !trace.error_x && !trace.error_y && !trace.stackgroup;
const outline = ({ data, layout }) =>
  JSON.stringify([data.map((one) => [one.uid, one.mode, one.fill]), (layout.shapes ?? []).map((one) => one.type)]);
const pixel = (axis, value) => Math.max(-1e5, Math.min(1e5, axis.c2p(value, true))).toFixed(1);

// The stretches of a trace between its gaps.
function stretches({ x, y }, { xaxis, yaxis }) {
  const found = [[]];
  x.forEach((at, place) => {
    if (at === null || y[place] === null) found.push([]);
    else found.at(-1).push([pixel(xaxis, at), pixel(yaxis, y[place])]);
  });
  return found.filter((points) => points.length);
}

function path(points, trace) {
  const step = trace.line?.shape === "hv" ? ([x, y]) => `H${x}V${y}` : (point) => `L${point}`;
  return `M${points[0]}${points.slice(1).map(step).join("")}`;
}

// All the dots become one path, since restyling a thousand elements takes two frames.
function movePoints(group, points, trace) {
  const layer = group.querySelector(".points");
  const radius = (trace.marker.size ?? 6) / 2;
  const dots = layer.firstChild ?? document.createElementNS(layer.namespaceURI, "path");
  const circle = `m${radius},0a${radius},${radius} 0 1,1 ${-2 * radius},0a${radius},${radius} 0 1,1 ${2 * radius},0`;
  if (!layer.firstChild) dots.style.fill = trace.marker.color;
  if (layer.children.length !== 1) layer.replaceChildren(dots);
  dots.setAttribute("class", "point");
  dots.removeAttribute("transform");
  dots.setAttribute("d", points.map((point) => `M${point}${circle}`).join(""));
}

function moveTrace(group, trace, layout) {
  const found = stretches(trace, layout);
  if (trace.mode === "markers") return movePoints(group, found.flat(), trace);
  const floor = pixel(layout.yaxis, 0);
  const closed = (points) => (trace.fill === "tozeroy" ? `V${floor}H${points[0][0]}Z` : "Z");
  group.querySelectorAll(".js-line").forEach((line, place) => {
    line.setAttribute("d", place ? "" : found.map((points) => path(points, trace)).join(""));
  });
  group.querySelector(".js-fill")?.setAttribute("d", found.map((one) => path(one, trace) + closed(one)).join(""));
}

function corners(shape, layout, range) {
  const along = (name, value) => {
    const axis = layout[`${name}axis`];
    if (shape[`${name}ref`] === "paper") return axis._offset + axis._length * (name === "x" ? value : 1 - value);
    // A region that ran to the end of the new figure's axis runs to the end of the one on show.
    const end = shape.type === "rect" ? (range ?? []).findIndex((one) => Math.abs(one - axis.c2l(value)) < 1e-9) : -1;
    return axis._offset + (end < 0 ? Number(pixel(axis, value)) : end * axis._length);
  };
  return [along("x", shape.x0), along("y", shape.y0), along("x", shape.x1), along("y", shape.y1)];
}

function moveShape(group, shape, drawn, layout, range) {
  const [x0, y0, x1, y1] = corners(shape, layout, range);
  const before = corners(drawn, layout);
  const route = shape.type === "rect" ? `H${x1}V${y1}H${x0}Z` : `L${x1},${y1}`;
  group.querySelector("path").setAttribute("d", `M${x0},${y0}${route}`);
  const label = group.querySelector(".shape-label");
  if (!label) return;
  label.setAttribute("transform", `translate(${(x0 + x1 - before[0] - before[2]) / 2},${y0 - before[1]})`);
  label.querySelector("text").textContent = plain(shape.label.text);
}

// False if the figure needs a real redraw.
export function patch(canvas, figure) {
  const layout = canvas._fullLayout;
  if (outline(figure) !== outline(canvas) || !figure.data.every(isPatchable)) return false;
  const groups = figure.data.map((trace) => canvas.querySelector(`.scatterlayer .trace${trace.uid}`));
  // Plotly draws nothing for a hidden trace, nor for one that is wholly out of view.
  const isHidden = (place) => canvas._fullData[place].visible === "legendonly";
  const isDrawn = (trace, place) => groups[place]?.querySelector(trace.mode === "markers" ? ".points" : "path");
  if (!figure.data.every((trace, place) => isHidden(place) || isDrawn(trace, place))) return false;
  figure.data.forEach((trace, place) => {
    if (!isHidden(place)) moveTrace(groups[place], trace, layout);
    Object.assign(canvas.data[place], { x: trace.x, y: trace.y });
  });
  for (const group of canvas.querySelectorAll(".shape-group")) {
    const place = group.dataset.index;
    moveShape(group, figure.layout.shapes[place], canvas.layout.shapes[place], layout, figure.layout.xaxis.range);
  }
  const names = figure.data.filter((trace) => trace.showlegend).map((trace) => trace.name);
  canvas.querySelectorAll(".legendtext").forEach((text, place) => {
    if (text.dataset.unformatted === names[place]) return;
    text.dataset.unformatted = names[place];
    text.textContent = plain(names[place]);
  });
  return true;
}
