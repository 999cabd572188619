// Keeps the page's study in the address and the pinned scenarios in this tab, and hands the pins to a new visit.

const PINS = "bepcore pins";

export default function ({ data, setTriggerValue }) {
  const address = new URL(window.location);
  for (const name of ["study", "headline"]) {
    if (data.query[name]) address.searchParams.set(name, data.query[name]);
    else address.searchParams.delete(name);
  }
  try {
    if (address.href !== window.location.href) history.replaceState(history.state, "", address);
    if (window.bepVisit !== data.visit) {
      window.bepVisit = data.visit;
      if (sessionStorage.getItem(PINS)) setTriggerValue("pins", sessionStorage.getItem(PINS));
    }
    if (data.pins !== null) sessionStorage.setItem(PINS, data.pins);
  } catch (error) {
    // A browser may refuse storage, or a quick run of addresses. The page works without either.
    console.warn(error);
  }
}
