// Logs in, and then shows the page.

import { feed } from "./core/feed.js";
import { device, setRoot } from "./core/schema.js";
import { report } from "./ui/dialogs.js";
import { logIn } from "./ui/login.js";
import { showShell } from "./ui/shell.js";
import { restoreTheme } from "./ui/theme.js";

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  report(event.reason);
});
restoreTheme();
setRoot(await logIn());
showShell();
if (device.offers.has("events")) feed.start();
