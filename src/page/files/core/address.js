// The place in the address bar: `#/VIEW/...`, where the rest is the view's own.

/** The address that the page has last gone to or recorded. */
let known = "";

/** Where the page is to go now. @returns {{view: string, rest: string}} */
export function takeAddress() {
  known = location.hash;
  const [, view = "", rest = ""] = known.match(/^#\/([^/]*)\/?(.*)$/s) ?? [];
  return { view, rest };
}

/** Goes somewhere, so that Back returns. @param {string} to As `view/rest`. */
export function go(to) {
  if (location.hash === `#/${to}`) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = `#/${to}`;
}

/** Records a move within a view, unless the user is on the way elsewhere. @param {string} view @param {string} rest */
export function note(view, rest) {
  const hash = `#/${view}/${rest}`;
  if (location.hash !== known || known.split("/")[1] !== view || hash === known) return;
  try {
    history.replaceState(null, "", hash);
    known = location.hash;
  } catch {
    // Safari allows only so many in a second, which an arrow key that is held down passes.
  }
}

/** Splits `first/more` into `first` and `/more`. @param {string} rest */
export function splitFirst(rest) {
  const [first] = rest.split("/", 1);
  return [first, rest.slice(first.length)];
}
