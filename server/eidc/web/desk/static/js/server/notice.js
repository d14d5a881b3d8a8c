// The line at the foot of the page that says what was saved, or why not.

import { find } from "../dom.js";
import { forget, recall, remember } from "../memory.js";

const SHOWN_MS = { saved: 5000, refused: 20000 };
const notice = find("#notice");
let timer;

export function tell(text, kind = "saved") {
  notice.textContent = text;
  notice.className = kind;
  notice.hidden = false;
  clearTimeout(timer);
  timer = setTimeout(dismiss, SHOWN_MS[kind]);
}

export const tellOnNextPage = (text) => remember("notice", text);

function dismiss() {
  notice.hidden = true;
}

notice.addEventListener("click", dismiss);
addEventListener("keydown", (event) => event.key === "Escape" && dismiss());
if (recall("notice")) tell(recall("notice"));
forget("notice");
