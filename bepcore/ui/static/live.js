// Sends edits to the page's script, and previews a held slider. The server computes everything.

let link = null; // to this visit: its token, the preview's address, and how to send
let log = []; // edits that the server has not yet acknowledged
let count = 0;
let drag = null; // it lasts from the first move until its edit is acknowledged
let isAsking = false;
let restTimer;
const REST_MS = 250;

export const isHeld = (control) => Boolean(drag && !drag.edit && (!control || drag.control === control));

function showState() {
  document.body.toggleAttribute("data-bep-editing", Boolean(drag || log.length));
}

function showProblem(text) {
  let note = document.querySelector(".bep-held");
  if (!text && !note) return;
  note ??= document.body.appendChild(Object.assign(document.createElement("div"), { className: "bep-held" }));
  note.textContent = text;
  if (!text) note.remove();
  // Stale figures are dimmed, so that nobody reads them as the slider's.
  document.body.toggleAttribute("data-bep-stale", Boolean(text));
}

const sendLog = () => link?.send("log", { token: link.token, edits: log });

export function send(control, entry) {
  log = [...log, { number: ++count, control, ...entry }];
  sendLog();
  showState();
  return count;
}

addEventListener("click", ({ target }) => {
  if (target.matches("button.bep-inline")) send(target.dataset.control, { value: Number(target.dataset.value) });
});

export function hold(control, value, onRelease) {
  if (!isHeld(control)) {
    release();
    drag = { control, places: placesInView(), onRelease };
    showState();
  }
  Object.assign(drag, { value, isResting: false });
  ask();
  // Tables are slow to compute and to lay out, so they catch up when the hand rests.
  clearTimeout(restTimer);
  restTimer = setTimeout(rest, REST_MS);
}

function rest() {
  if (!isHeld() || !drag.places.some((place) => place.isTable)) return;
  drag.isResting = true;
  askAgain();
}

export function release() {
  if (!isHeld()) return;
  drag.edit = send(drag.control, { value: drag.value });
  drag.onRelease(drag.edit, drag.value);
}

// A rerun has just drawn over the preview.
export function askAgain() {
  drag.asked = null;
  ask();
}

function placesInView() {
  const places = [...document.querySelectorAll("[data-follows]")];
  const inView = places.filter((place) => {
    const { top, bottom } = place.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  });
  return inView.map((place) => ({ name: place.dataset.follows, isTable: Boolean(place.querySelector("table")) }));
}

async function fetchPreview({ control, value, places: inView, isResting }) {
  const places = inView.filter((place) => isResting || !place.isTable).map((place) => place.name);
  try {
    const body = JSON.stringify({ token: link.token, control, value, places });
    const response = await fetch(link.preview, { method: "POST", body, signal: AbortSignal.timeout(5000) });
    if (response.ok) return await response.json();
  } catch (error) {
    console.warn(error);
  }
  return { problem: "Release the slider to compute this." };
}

// One request is in flight at a time, and the latest value wins.
async function ask() {
  if (isAsking || !drag || drag.asked === drag.value) return;
  const [asking, value] = [drag, drag.value];
  [isAsking, asking.asked] = [true, value];
  const answer = await fetchPreview(asking);
  isAsking = false;
  ask(); // the server works on the next while this one is drawn
  if (asking !== drag) return;
  show(answer);
  document.body.dataset.bepEditing = value; // what is on show
}

// Each part keeps its height, so that a sentence that grows by a line does not push the chart about.
function rewrite(place, html) {
  const heights = [...place.children].map((part) => part.style.height || `${part.getBoundingClientRect().height}px`);
  place.innerHTML = html;
  if (place.children.length !== heights.length) return;
  heights.forEach((height, at) => Object.assign(place.children[at].style, { height, overflow: "hidden" }));
}

function show({ problem, places, refit }) {
  showProblem(problem ?? "");
  for (const place of problem ? [] : document.querySelectorAll("[data-follows]")) {
    const content = places[place.dataset.follows];
    place.toggleAttribute("data-behind", !content);
    if (typeof content === "string") rewrite(place, content);
    else if (content) place.preview(content, refit && !drag.isRefitted);
  }
  drag.isRefitted ||= refit;
}

export default function ({ data, setStateValue }) {
  const isNewVisit = link && link.token !== data.token;
  const wasUnsent = !link && log.length;
  link = { ...data, send: setStateValue };
  log = isNewVisit ? [] : log.filter((edit) => edit.number > data.applied);
  if (wasUnsent) sendLog();
  if (isNewVisit || drag?.edit <= data.applied) {
    drag = null;
    showProblem("");
  }
  showState();
}
