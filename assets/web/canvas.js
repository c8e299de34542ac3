// Binds a stage to its Panel model.

export function render({ model, el }) {
  const stage = new Stage(el, model.style, (message) => model.send_msg(message));
  const player = new Player(stage);
  const update = (names, apply) => {
    for (const name of names) model.on(name, apply);
    apply();
  };
  update(["sheet", "frame"], () => {
    // The two arrive separately; a frame is drawn only with its own sheet.
    if (!model.frame.serial || model.frame.serial !== model.sheet.serial) return;
    stage.sheet = model.sheet.shapes;
    player.load(model.frame.film);
    if (!model.frame.film) stage.show(model.frame);
  });
  update(["camera"], () => {
    stage.viewport = model.camera.viewport ?? null;
    stage.repaint();
  });
  update(["tool"], () => {
    Object.assign(stage.pointer, model.tool);
    stage.glass.style.cursor = model.tool.cursor ?? "grab";
  });
  model.on("hint", () => stage.explain(model.hint));
  model.on("remove", () => (player.pause(), stage.remove()));
  model.on("msg:custom", ({ command }) => player.command(command));
}
