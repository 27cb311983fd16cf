// The last few seconds, as the kind of run that the report's RoomView draws.

class LiveScene {
  #frames = [];
  #floor = "";
  #view = null;

  constructor(canvas) {
    this.canvas = canvas;
  }

  show(scene, cameras) {
    const earlier = ({ time }) => time < scene.time && time > scene.time - TRAIL_SECONDS;
    this.#frames = [...this.#frames.filter(earlier), scene];
    const run = this.#run(scene.room, cameras);
    const view = (this.#view ??= new RoomView(this.canvas, run));
    view.run = run;
    const floor = JSON.stringify([scene.room.floor, scene.room.cameras.length]);
    if (floor !== this.#floor) {
      const { above } = view.view;
      view.view = new Viewpoint(scene.room);
      view.view.reset(above);
    }
    this.#floor = floor;
    view.draw(momentAt(run, scene.time));
  }

  lookFrom(above) {
    this.#view?.view.reset(above);
    this.#view?.draw();
  }

  #run(room, cameras) {
    const { people } = this.#frames.at(-1);
    const rows = people.flatMap(({ id }, who) =>
      this.#frames.flatMap((scene, frame) =>
        scene.people.filter((each) => each.id === id).map((each) => ({ ...each, who, frame })),
      ),
    );
    const columns = {
      ids: people.map(({ id, state, unseen }) => id + (state === "resting" ? " resting" : "") + (unseen ? " unseen" : "")),
      colours: people.map((each) => each.colour),
      who: rows.map((row) => row.who),
      frame: rows.map((row) => row.frame),
      fallen: rows.map((row) => row.state === "fallen"),
    };
    [..."xyz"].forEach((name, axis) => {
      columns[name] = rows.map((row) => row.position[axis]);
      columns[`h${name}`] = rows.map((row) => row.half_lengths[axis]);
    });
    const bonesOf = (row) => rows[row].bones.flatMap((end, i, ends) => (i % 2 ? [[ends[i - 1], end]] : []));
    return {
      room,
      frames: { time: this.#frames.map((scene) => scene.time) },
      tracks: new People(columns, this.#frames.length),
      figures: { bonesOf },
      health: cameras.map((camera) => ({ name: camera.name, time: [0], level: [LEVEL[levelOf(camera)]] })),
    };
  }
}

const levelOf = ({ watching, problems }) => (!watching ? "error" : problems.length ? "warn" : "ok");
