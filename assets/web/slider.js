export function render({ model, el }) {
  const root = Object.assign(document.createElement("div"), { className: "slider" });
  root.innerHTML = '<label><span></span><input type="number" class="bk-input"></label><input type="range">';
  const [box, bar] = root.querySelectorAll("input");
  root.querySelector("span").textContent = bar.ariaLabel = model.label;
  const show = () => {
    for (const input of [box, bar]) Object.assign(input, { min: model.start, max: model.end, step: model.step, value: model.value, disabled: model.disabled });
  };
  bar.oninput = () => (model.value = bar.valueAsNumber);
  box.onchange = () => {
    if (Number.isFinite(box.valueAsNumber)) model.value = Math.min(model.end, Math.max(model.start, box.valueAsNumber));
    show();
  };
  for (const name of ["value", "end", "disabled"]) model.on(name, show);
  show();
  el.append(root);
}
