// The page as a static one, beside the npm package. It draws files that are dropped on it.

/** @import { Files } from "./dropped.js" */

import { byId, typed } from "./dom.js";
import { chosenFiles, droppedFiles } from "./dropped.js";
import { LocalBackend } from "./local-backend.js";
import { Viewer } from "./viewer.js";

const backend = new LocalBackend();
new Viewer(backend);

const [files, folder] = [typed("files", HTMLInputElement), typed("folder", HTMLInputElement)];
for (const input of [files, folder]) {
  input.addEventListener("change", () => {
    void open(chosenFiles(input));
    // Or choosing the same file again, after a change to it, would do nothing.
    input.value = "";
  });
}
byId("open").addEventListener("click", () => files.click());
byId("choose-files").addEventListener("click", () => files.click());
byId("choose-folder").addEventListener("click", () => folder.click());
byId("open").hidden = false;
byId("welcome").hidden = false;

document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  if (event.dataTransfer) void open(droppedFiles(event.dataTransfer));
});

/** @param {Files | Promise<Files>} offered */
async function open(offered) {
  document.body.classList.add("loading");
  await backend.open(offered);
  document.body.classList.remove("loading");
}
