// Starts an exported page, whose `style` and `film` are written above this script.

const stage = new Stage(document.querySelector("main"), style, ({ type, group }) => {
  if (type !== "layer" || !film.frames) return;
  const hidden = stage.frame.hidden.includes(group) ? stage.frame.hidden.filter((other) => other !== group) : [...stage.frame.hidden, group];
  for (const frame of film.frames) frame.hidden = hidden;
  stage.show(stage.frame);
});
stage.sheet = film.sheet ?? {};
const player = new Player(stage);
player.load(film);

const commands = { " ": "toggle", ArrowRight: "forward", PageDown: "forward", ArrowLeft: "back", PageUp: "back" };
addEventListener("keydown", (event) => {
  if (!(event.key in commands) || event.target.matches(event.key === " " ? "button" : "input")) return;
  event.preventDefault();
  player.command(commands[event.key]);
});
