// Keeps the page's study in the address, and every study and pinned scenario in this tab, and hands them to a new visit.

const PINS = "bepcore pins";
const STUDIES = "bepcore studies";
let visit, studies, addressTimer;

function showInAddress(query, path) {
  const address = new URL(window.location);
  for (const name of ["study", "headline", "kept"]) {
    if (query[name]) address.searchParams.set(name, query[name]);
    else address.searchParams.delete(name);
  }
  if (address.pathname === path && address.href !== window.location.href) history.replaceState(history.state, "", address);
}

function stored(name, text) {
  try {
    if (text !== undefined) sessionStorage.setItem(name, text);
    return sessionStorage.getItem(name);
  } catch (error) {
    console.warn(error); // a browser may refuse storage, and the page works without it
    return null;
  }
}

function handOver(data, setTriggerValue) {
  const isReturn = data.waiting || performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  const kept = studies ?? (isReturn ? JSON.parse(stored(STUDIES)) : null) ?? {};
  if (data.waiting || Object.keys(kept).length) setTriggerValue("studies", { studies: kept, "was lost": Boolean(visit) });
  if (stored(PINS)) setTriggerValue("pins", stored(PINS));
}

export default function ({ data, setTriggerValue }) {
  // Changing the address is slow, so the charts go first.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(showInAddress, 120, data.query, window.location.pathname);
  if (visit !== data.visit) handOver(data, setTriggerValue);
  [visit, studies] = [data.visit, data.studies];
  if (!data.waiting) stored(STUDIES, JSON.stringify(studies));
  if (data.pins !== null) stored(PINS, data.pins);
}
