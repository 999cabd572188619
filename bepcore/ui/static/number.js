// A number's box and slider. It shows what the hand is doing, or else its last edit, or else the server's value.

import { hold, isHeld, release, send } from "./live.js";

const KEYBOARD_PAUSE_MS = 300;
const sent = new Map(); // each control's last edit
let typing = null; // outlives a box that a rerun replaces
let isPointerDown = false;
let pause;

for (const name of ["pointerup", "pointercancel", "blur"]) {
  addEventListener(name, () => {
    isPointerDown = false;
    release();
  });
}

function commit(root) {
  const { control } = root.bep;
  if (typing?.control !== control) return;
  const { text } = typing;
  typing = null;
  sent.set(control, { number: send(control, { text }), text });
}

function slide(root, box, slider) {
  const { control } = root.bep;
  typing = null;
  box.value = slider.value;
  paint(slider, slider.value);
  hold(control, Number(slider.value), (number, value) => sent.set(control, { number, text: String(value), value }));
  clearTimeout(pause);
  if (!isPointerDown) pause = setTimeout(() => isPointerDown || release(), KEYBOARD_PAUSE_MS);
}

function paint(slider, text) {
  slider.style.setProperty("--filled", (slider.value - slider.min) / (slider.max - slider.min));
  slider.setAttribute("aria-valuetext", text);
}

function listen(root, box, slider) {
  root.querySelector("label").onclick = () => box.focus();
  box.oninput = () => { typing = { control: root.bep.control, text: box.value }; };
  // A box that is taken off the page loses the focus too, perhaps in the middle of a number.
  box.onblur = () => queueMicrotask(() => box.isConnected && commit(root));
  box.onkeydown = ({ key }) => {
    if (key === "Enter") commit(root);
    if (key === "Escape") {
      typing = null;
      show(root, box, slider);
    }
  };
  slider.onpointerdown = () => { isPointerDown = true; };
  slider.oninput = () => slide(root, box, slider);
  slider.onblur = () => isPointerDown || release();
}

function showRefusal(root, box, refusal) {
  box.setAttribute("aria-invalid", Boolean(refusal));
  if (root.refusal === JSON.stringify(refusal)) return;
  root.refusal = JSON.stringify(refusal);
  root.querySelector(".bep-notice")?.remove();
  if (!refusal) return;
  const notice = root.appendChild(document.createElement("div"));
  Object.assign(notice, { className: "bep-notice warning", role: "alert", textContent: refusal.message });
  for (const { label, value } of refusal.choices) {
    const button = Object.assign(document.createElement("button"), { textContent: `Use ${label}` });
    const { control } = root.bep;
    button.onclick = () => sent.set(control, { number: send(control, { value }), text: String(value), value });
    notice.append(button);
  }
  notice.scrollIntoView({ block: "nearest" });
}

function show(root, box, slider) {
  const { control, track, text, refusal, applied } = root.bep;
  const waiting = sent.get(control)?.number > applied ? sent.get(control) : null;
  showRefusal(root, box, waiting ? null : refusal);
  if (isHeld(control)) return;
  const wanted = typing?.control === control ? typing.text : waiting?.text ?? refusal?.typed ?? text;
  if (box.value !== wanted) {
    const isSelected = box.value && box.selectionEnd - box.selectionStart === box.value.length;
    box.value = wanted;
    if (isSelected && document.activeElement === box) box.select();
  }
  if (!track) return;
  Object.assign(slider, { ...track, value: waiting?.value ?? track.value });
  paint(slider, wanted);
}

export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(".bep-number");
  if (!root) return;
  const [box, slider] = root.querySelectorAll("input");
  const help = root.querySelector(".help");
  const isNew = !root.bep;
  root.bep = data;
  root.querySelector("label").textContent = data.label;
  root.classList.toggle("with-slider", Boolean(data.track));
  help.hidden = !data.help;
  help.dataset.tip = data.help ?? "";
  help.setAttribute("aria-label", data.help ?? "");
  box.setAttribute("aria-label", data.track ? `${data.label}, exact value` : data.label);
  if (data.track) slider.setAttribute("aria-label", data.label);
  slider.hidden = !data.track;
  box.disabled = slider.disabled = data.disabled;
  show(root, box, slider);
  if (!isNew) return;
  listen(root, box, slider);
  root.dataset.ready = "";
  if (typing?.control === data.control) box.focus();
}
