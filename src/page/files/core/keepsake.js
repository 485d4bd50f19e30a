// Keeps the login over a reload, and no longer than the tab.
//
// A browser may write sessionStorage to disk, and may show `window.name` to the next site. So one holds random bytes,
// the other the login masked with them, and neither alone tells anything.

const KEY = "yangd-masked";

/** @param {string} text In ASCII. */
export function keep(text) {
  const mask = String.fromCharCode(...crypto.getRandomValues(new Uint8Array(text.length)));
  attempt(() => sessionStorage.setItem(KEY, btoa(xor(text, mask))));
  window.name = btoa(mask);
}

/** @returns {string | null} */
export function recall() {
  return attempt(() => {
    const [masked, mask] = [atob(sessionStorage.getItem(KEY) ?? ""), atob(window.name)];
    const text = masked.length === mask.length ? xor(masked, mask) : "";
    return /^[ -~]+$/.test(text) ? text : null;
  });
}

export function forget() {
  attempt(() => sessionStorage.removeItem(KEY));
  window.name = "";
}

function xor(text, mask) {
  return Array.from(text, (letter, at) => String.fromCharCode(letter.charCodeAt(0) ^ mask.charCodeAt(at))).join("");
}

/** Storage may be switched off, and another site may have left any name. */
function attempt(work) {
  try {
    return work();
  } catch {
    return null;
  }
}
