// Keeps the page's study in the address and the pinned scenarios in this tab, and hands both to a new visit.

const PINS = "bepcore pins";

function showInAddress(query, path) {
  const address = new URL(window.location);
  for (const name of ["study", "headline"]) {
    if (query[name]) address.searchParams.set(name, query[name]);
    else address.searchParams.delete(name);
  }
  if (address.pathname === path && address.href !== window.location.href) history.replaceState(history.state, "", address);
}

export default function ({ data, setTriggerValue }) {
  // Changing the address is slow, so the charts go first.
  clearTimeout(window.bepAddressTimer);
  window.bepAddressTimer = setTimeout(showInAddress, 120, data.query, window.location.pathname);
  const isNewVisit = window.bepVisit && window.bepVisit !== data.visit;
  if (isNewVisit && Object.keys(window.bepStudies).length) setTriggerValue("studies", window.bepStudies);
  window.bepStudies = data.studies;
  try {
    if (window.bepVisit !== data.visit) {
      window.bepVisit = data.visit;
      if (sessionStorage.getItem(PINS)) setTriggerValue("pins", sessionStorage.getItem(PINS));
    }
    if (data.pins !== null) sessionStorage.setItem(PINS, data.pins);
  } catch (error) {
    // A browser may refuse storage. The page works without it.
    console.warn(error);
  }
}
