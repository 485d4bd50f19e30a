// The place in the address bar: `#/VIEW/...`, where the rest is the view's own.

/** @returns {{view: string, rest: string}} */
export function address() {
  const [, view = "", rest = ""] = location.hash.match(/^#\/([^/]*)\/?(.*)$/s) ?? [];
  return { view, rest };
}

/** Goes somewhere, so that Back returns. @param {string} to As `view/rest`. */
export function go(to) {
  if (location.hash === `#/${to}`) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = `#/${to}`;
}

/** Records a move within the view that is shown. @param {string} view @param {string} rest */
export function note(view, rest) {
  if (address().view === view) history.replaceState(null, "", `#/${view}/${rest}`);
}

/** Splits `first/more` into `first` and `/more`. @param {string} rest */
export function splitFirst(rest) {
  const [first] = rest.split("/", 1);
  return [first, rest.slice(first.length)];
}
