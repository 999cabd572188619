// Redraws a chart in place. Streamlit's own chart element remounts on every change, which flashes and loses the zoom.

import { askAgain, isHeld } from "./live.js";
import { patch } from "./patch.js";

function loadPlotly(url) {
  window.bepPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: url });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => { window.bepPlotly = null; reject(new Error("The chart library did not load.")); };
    document.head.append(script);
  });
  return window.bepPlotly;
}

function watch(Plotly, root, canvas) {
  canvas.on("plotly_relayout", (change) => {
    for (const axis of ["xaxis", "yaxis"]) {
      if (`${axis}.range[0]` in change) canvas.zoom[axis] = [change[`${axis}.range[0]`], change[`${axis}.range[1]`]];
    }
  });
  canvas.on("plotly_doubleclick", () => { canvas.zoom = {}; draw(Plotly, canvas); });
  for (const button of root.querySelectorAll("button")) {
    button.onclick = () => downloadSlide(Plotly, canvas, canvas.bep, button.dataset.format);
  }
  new ResizeObserver(() => {
    const { width, height } = canvas.layout;
    if (canvas.clientWidth && (canvas.clientWidth !== width || canvas.clientHeight !== height)) draw(Plotly, canvas);
  }).observe(canvas);
}

function draw(Plotly, canvas, holdsAxes) {
  const { data, layout } = JSON.parse(canvas.bep.figure);
  const axes = `${layout.xaxis.title.text}|${layout.yaxis.title.text}`;
  if (axes !== canvas.axes) canvas.zoom = {};
  canvas.axes = axes;
  for (const axis of ["xaxis", "yaxis"]) {
    layout[axis].uirevision = false;
    const range = holdsAxes ? canvas._fullLayout[axis].range : canvas.zoom[axis];
    if (range) layout[axis].range = [...range];
  }
  Object.assign(layout, { width: canvas.clientWidth || 600, height: canvas.clientHeight || 340 });
  const config = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };
  return Plotly.react(canvas, data, layout, config);
}

function describe(root, canvas, data) {
  canvas.bep = { ...canvas.bep, ...data };
  canvas.setAttribute("aria-label", `${canvas.bep.title}. ${data.caption}`);
  root.querySelector("p").textContent = data.caption;
}

function preview(root, canvas, drawing, refit) {
  if (!canvas.dataset.drawn || (drawing.figure === canvas.bep.figure && !refit)) return;
  describe(root, canvas, drawing);
  canvas.isPreview = true;
  if (refit || !patch(canvas, JSON.parse(drawing.figure))) draw(window.Plotly, canvas, !refit);
}

export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(".bep-chart");
  if (!root) return;
  const canvas = root.querySelector(".canvas");
  if (data.place) root.dataset.follows = data.place;
  root.preview = (drawing, refit) => preview(root, canvas, drawing, refit);
  if (canvas.bep && data.place && isHeld()) return askAgain();
  root.removeAttribute("data-behind");
  if (!canvas.isPreview && canvas.bep?.figure === data.figure && canvas.bep?.caption === data.caption) return;
  describe(root, canvas, data);
  canvas.isPreview = false;
  canvas.style.height = data.height;
  loadPlotly(data.library).then(async (Plotly) => {
    await draw(Plotly, canvas);
    if (!canvas.dataset.drawn) watch(Plotly, root, canvas);
    canvas.dataset.drawn = Number(canvas.dataset.drawn ?? 0) + 1;
  }, (error) => { root.querySelector("p").textContent = `${error.message} Reload the page.`; });
}

