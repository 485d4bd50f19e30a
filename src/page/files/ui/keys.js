// The list of keyboard shortcuts.

import { confirm } from "./dialogs.js";
import { factList, h } from "./dom.js";

const KEYS = [
  [["1", "…", "5"], "Go to a view"],
  [["/"], "Find a node, an entry or a path"],
  [["↑", "↓", "Home", "End"], "Move in a tree or a list"],
  [["→", "←", "Space"], "Open and close"],
  [["Enter"], "Edit a value, or add an entry"],
  [["Esc"], "Back to the tree"],
  [["f"], "Find entries by key"],
  [["i"], "Switch off or on"],
  [["Delete"], "Delete"],
  [["Alt ↑", "Alt ↓"], "Move an entry"],
  [["u"], "Undo the node's change"],
  [["c"], "Copy the path"],
  [["r"], "Review the changes; Enter then applies them"],
];

export function showKeys() {
  const facts = KEYS.map(([keys, meaning]) => [keys.map((key) => (key === "…" ? key : h("kbd", key))), meaning]);
  confirm("Keyboard shortcuts", null, factList(facts));
}
