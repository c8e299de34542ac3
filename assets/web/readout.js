// HTML that changes often, without making Bokeh lay the page out again. Clicks on [data-pick] go to the server.

export function render({ model, el }) {
  const box = Object.assign(document.createElement("div"), { className: "readout" });
  const pick = (event) => {
    const target = event.target.closest("[data-pick]");
    if (target && (event.type === "click" || (["Enter", " "].includes(event.key) && target.tagName !== "BUTTON"))) {
      event.preventDefault();
      model.send_msg(target.dataset.pick);
    }
  };
  const fill = () => {
    const focused = box.querySelector(":focus")?.dataset.pick, scrolled = box.querySelector(".scroll")?.scrollTop ?? 0;
    box.innerHTML = model.html;
    box.querySelector(".scroll")?.scrollTo(0, scrolled);
    box.querySelector(".scroll [aria-selected=true]")?.scrollIntoView({ block: "nearest" });
    if (focused) box.querySelector(`[data-pick="${CSS.escape(focused)}"]`)?.focus();
  };
  box.onclick = box.onkeydown = pick;
  el.append(box);
  model.on("html", fill);
  fill();
}
