// The player: one clock that the room, the timeline and the controls all follow.

const MOST_LISTED = 1000;

class Player {
  time = 0;
  #request = null;

  constructor(run) {
    this.run = run;
    this.room = new RoomView(byId("room"), run);
    this.timeline = new Timeline(byId("timeline"), run, (time) => this.seek(time));
    byId("seek").max = run.duration;
  }

  seek(time) {
    const { run } = this;
    const moment = momentAt(run, (this.time = clamp(time, 0, run.duration)));
    const frame = `frame ${run.frames.number[moment.frame]}`;
    const times = `${timeLabel(run, this.time)} / ${timeLabel(run, run.duration)}`;
    byId("clock").textContent = run.timed ? `${times} · ${frame}` : frame;
    byId("seek").value = this.time;
    this.room.draw(moment);
    this.timeline.show(moment);
  }

  step(frames) {
    const { time } = this.run.frames;
    this.pause();
    this.seek(time[clamp(indexAt(time, this.time) + frames, 0, time.length - 1)]);
  }

  toggle() {
    if (this.#request) return this.pause();
    if (this.time >= this.run.duration) this.seek(0);
    let before;
    const advance = (now) => {
      // A hidden tab gets no calls, and should not leap ahead when it is shown again.
      const elapsed = Math.min((now - (before ?? now)) / 1000, 0.25);
      before = now;
      this.seek(this.time + elapsed * byId("speed").value);
      if (this.time < this.run.duration) this.#request = requestAnimationFrame(advance);
      else this.pause();
    };
    this.#request = requestAnimationFrame(advance);
    byId("play").textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.#request);
    this.#request = null;
    byId("play").textContent = "Play";
  }
}

/** Make each button in a group turn its value in `shown` on and off. */
function connectToggles(group, shown, changed) {
  for (const button of group.children) {
    button.onclick = () => {
      button.setAttribute("aria-pressed", (shown[button.value] = !shown[button.value]));
      changed();
    };
  }
}

function connectRoom({ room, run }) {
  const views = [byId("view-3d"), byId("view-above")];
  for (const button of views) {
    button.onclick = () => {
      views.forEach((each) => each.setAttribute("aria-pressed", each === button));
      room.view.reset(button === views[1]);
      room.draw();
    };
  }
  connectToggles(byId("layers"), room.layers, () => room.draw());
  document.querySelector("#layers [value=truth]").hidden = !run.truth;
  document.querySelector("#layers [value=skeletons]").hidden = !run.figures;
}

function connectTransport(player) {
  byId("play").onclick = () => player.toggle();
  byId("seek").oninput = (event) => player.seek(event.target.valueAsNumber);
  byId("zoom-in").onclick = () => player.timeline.zoom(3);
  byId("zoom-out").onclick = () => player.timeline.zoom(1 / 3);
  addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
    const frames = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (frames) player.step(event.shiftKey ? 10 * frames : frames);
    else if (event.key === " " && !event.target.matches("button:focus-visible")) player.toggle();
    else return;
    event.preventDefault();
  });
  // A clicked button gives up the focus, or Space would press it again.
  addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
}

function connectEvents(player) {
  const { run } = player;
  const groupOf = (event) => (event.kind === "switch" ? "switches" : "falls");
  const shown = { falls: true, switches: true };
  const list = () => {
    const events = run.events.filter((event) => shown[groupOf(event)]);
    const items = events.slice(0, MOST_LISTED).map((event) => eventItem(player, event));
    const rest = events.length - items.length;
    if (rest || !items.length) {
      items.push(element("li", rest ? `${rest} more are in the timeline.` : "Nothing to list."));
      items.at(-1).className = "note";
    }
    byId("events").replaceChildren(...items);
  };
  document.querySelector("#kinds [value=switches]").hidden = !run.pairs;
  connectToggles(byId("kinds"), shown, list);
  list();
}

function eventItem(player, { start, kind, text, detail }) {
  const when = element("time", timeLabel(player.run, start));
  const button = element("button", element("span", text), when, element("small", detail));
  button.style.setProperty("--mark", `var(--${EVENT_COLOURS[kind]})`);
  // Times are rounded to a millisecond, which must not land in the frame before.
  button.onclick = () => player.seek(start + 0.001);
  return element("li", button);
}

const player = new Player(await loadRun());
connectRoom(player);
connectTransport(player);
connectEvents(player);
player.seek(0);
byId("player").removeAttribute("aria-busy");
