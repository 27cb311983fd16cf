// The room at one moment: the floor, the cameras, the tracks and the truth.

const WALL_HEIGHT = 2;
const TRAIL_SECONDS = 3;
const LABEL_INK = "#10151d"; // Labels are light in both themes.
const FALL_COLOUR = "#ef4444";

class RoomView {
  layers = { tracks: true, truth: true, skeletons: true, trails: true };

  constructor(canvas, run) {
    Object.assign(this, { canvas, run, view: new Viewpoint(run.room), moment: momentAt(run, 0) });
    onRestyle(canvas, () => this.draw());
    onDrag(canvas, (event, dx, dy) => {
      const { view } = this;
      if (view.above || event.shiftKey) view.shift = [view.shift[0] + dx, view.shift[1] + dy];
      else view.orbit(dx, dy);
      this.draw();
    });
    onZoom(canvas, (factor) => {
      this.view.zoom *= factor;
      this.view.shift = this.view.shift.map((pixels) => pixels * factor);
      this.draw();
    });
  }

  draw(moment = this.moment) {
    const { pen, theme, width, height } = freshSheet(this.canvas);
    Object.assign(this, { pen, theme, moment });
    this.view.fit(width, height);
    const tracks = this.layers.tracks ? this.#present(this.run.tracks) : [];
    const truth = this.layers.truth && this.run.truth ? this.#present(this.run.truth) : [];
    this.#floor();
    if (this.layers.trails) tracks.forEach((person) => this.#trail(person));
    tracks.forEach((person) => this.#shadow(person));
    this.run.room.cameras.forEach((camera) => this.#camera(camera));
    for (const person of [...tracks, ...truth].sort((a, b) => b.depth - a.depth)) {
      if (person.side === this.run.tracks) this.#body(person);
      else this.#ghost(person);
    }
    truth.forEach((person) => this.#trueLabel(person));
    tracks.sort((a, b) => a.fallen - b.fallen).forEach((person) => this.#trackLabel(person));
  }

  /** One side's people, the farthest first. */
  #present(side) {
    const people = side.rowsIn(this.moment.frame).map((row) => {
      const { centre, halves } = side.body(row, this.moment.blend);
      const unmatched = Boolean(this.run.pairs) && side.partner[row] === NOBODY;
      const [outline, depth] = [this.view.outline(centre, halves), this.view.project(centre)[2]];
      return { side, row, centre, halves, outline, depth, unmatched, fallen: side.fallen[row] };
    });
    return people.sort((a, b) => b.depth - a.depth);
  }

  #trace(points, closed = false) {
    this.pen.beginPath();
    for (const [x, y, z = 0] of points) this.pen.lineTo(...this.view.project([x, y, z]).slice(0, 2));
    if (closed) this.pen.closePath();
  }

  #ellipse(outline, style) {
    this.pen.beginPath();
    this.pen.ellipse(...outline);
    paint(this.pen, style);
  }

  #floor() {
    const { pen, theme, view } = this;
    const { floor, zones, ignored, furniture, walls } = this.run.room;
    this.#trace(floor, true);
    paint(pen, { fill: theme.floor, stroke: theme.grid, width: 2 });
    pen.save();
    pen.clip();
    const step = 10 ** Math.max(Math.ceil(Math.log10(view.radius / 40)), 0);
    view.spans.forEach(([low, high], axis) => {
      for (let at = Math.ceil(low / step) * step; at < high; at += step) {
        this.#trace(view.spans[1 - axis].map((end) => (axis ? [end, at] : [at, end])));
        paint(pen, { stroke: theme.grid });
      }
    });
    pen.restore();
    const { width, height } = view.fitted;
    write(pen, `Grid ${step} m`, width - 12, height - 14, theme.soft, { align: "right" });
    for (const piece of furniture) {
      this.#panels([...piece.corners, piece.corners[0]], piece.height);
      this.#zone(piece, theme.soft);
    }
    for (const wall of walls) this.#panels(wall, WALL_HEIGHT, 3);
    for (const zone of zones) this.#zone(zone, theme.accent);
    for (const { name, corners } of ignored) this.#zone({ name: `${name} (ignored)`, corners }, theme.warn);
  }

  #zone({ name, corners, height = 0 }, colour) {
    this.#trace(corners.map((corner) => [...corner, height]), true);
    paint(this.pen, { fill: colour, opacity: 0.15 });
    const mean = (axis) => corners.reduce((sum, each) => sum + each[axis], 0) / corners.length;
    const [x, y] = this.view.project([mean(0), mean(1), height]);
    write(this.pen, name, x, y, colour);
  }

  #panels(path, height, width = 1) {
    for (let i = 1; i < path.length; i++) {
      const [a, b] = [path[i - 1], path[i]];
      this.#trace([a, b, [...b, height], [...a, height]], true);
      paint(this.pen, { fill: this.theme.soft, opacity: 0.1 });
    }
    this.#trace(path);
    paint(this.pen, { stroke: this.theme.soft, width });
  }

  #camera({ name, position, rays }) {
    const { pen, theme, view } = this;
    const health = this.run.health.find((each) => each.name === name);
    const level = health?.level[indexAt(health.time, this.moment.time)] ?? LEVEL.ok;
    const colour = [theme.soft, theme.warn, theme.bad][level];
    const length = Math.max(view.radius / 12, 0.35);
    const ends = rays.map((ray) => position.map((value, axis) => value + length * ray[axis]));
    this.#trace([position, position.slice(0, 2)]);
    paint(pen, { stroke: theme.grid, dash: [2, 4] });
    this.#trace(ends, true);
    paint(pen, { fill: colour, opacity: 0.15 });
    this.#trace(ends.flatMap((end, i) => [position, end, ends[(i + 1) % ends.length]]));
    paint(pen, { stroke: colour });
    const top = Math.min(...[position, ...ends].map((point) => view.project(point)[1]));
    const caption = level === LEVEL.error ? `${name}: silent` : name;
    write(pen, caption, view.project(position)[0], top - 9, colour);
  }

  #trail({ side, row, centre }) {
    const { time } = this.run.frames;
    const points = [centre.slice(0, 2)];
    for (let at = row; time[side.frame[at]] > this.moment.time - TRAIL_SECONDS; at--) {
      points.push([side.x[at], side.y[at]]);
      if (!side.continues(at - 1)) break;
    }
    this.#trace(points);
    paint(this.pen, { stroke: side.colour(row), width: 2.5, opacity: 0.8 });
  }

  #shadow({ centre: [x, y], halves: [a, b], fallen }) {
    const outline = this.view.outline([x, y, 0], fallen ? [1.1, 1.1, 0] : [a, b, 0]);
    this.#ellipse(outline, { fill: fallen ? FALL_COLOUR : "#000", opacity: fallen ? 0.2 : 0.14 });
  }

  #body({ side, row, outline, fallen }) {
    const colour = fallen ? FALL_COLOUR : side.colour(row);
    const bones = this.layers.skeletons && this.run.figures?.bonesOf(row, this.moment.blend);
    if (bones?.length) return this.#skeleton(bones, outline, colour);
    this.#ellipse(outline, { fill: colour });
    const [x, y, long, short, ...rest] = outline;
    const gleam = [x - short / 5, y - short / 5, long * 0.72, short * 0.55, ...rest];
    this.#ellipse(gleam, { fill: "#fff", opacity: 0.22 });
    this.#ellipse(outline, { stroke: "#000", opacity: 0.3 });
  }

  #skeleton(bones, outline, colour) {
    const { pen, view } = this;
    this.#ellipse(outline, { fill: colour, opacity: 0.12 });
    pen.beginPath();
    for (const [from, to] of bones) {
      pen.moveTo(...view.project(from).slice(0, 2));
      pen.lineTo(...view.project(to).slice(0, 2));
    }
    const width = clamp(outline[2] / 16, 2.5, 8);
    paint(pen, { stroke: "#000", width: width + 1.5, opacity: 0.45 });
    paint(pen, { stroke: colour, width });
  }

  #ghost({ outline, unmatched }) {
    const { warn, ink } = this.theme;
    const style = unmatched ? { stroke: warn, width: 2 } : { stroke: ink, opacity: 0.55 };
    this.#ellipse(outline, { ...style, dash: [3, 4] });
  }

  #trueLabel(person) {
    if (this.layers.tracks && !person.unmatched) return;
    const text = `person ${person.side.name(person.row)}${person.unmatched ? " missed" : ""}`;
    this.#label(person, text, this.theme.card, person.unmatched ? this.theme.warn : this.theme.ink);
  }

  #trackLabel(person) {
    const { side, row, fallen, unmatched } = person;
    const text = side.name(row) + (fallen ? " fallen" : "") + (unmatched ? " false" : "");
    if (fallen) this.#label(person, text, FALL_COLOUR, "#fff");
    else this.#label(person, text, side.colour(row, 0.45), LABEL_INK);
  }

  #label({ outline: [x, y, long, short, angle] }, text, fill, ink) {
    const { pen } = this;
    const row = y - Math.hypot(long * Math.sin(angle), short * Math.cos(angle)) - 11;
    pen.font = `600 11px ${FONT}`;
    const width = Math.max(pen.measureText(text).width + 10, 16);
    pen.beginPath();
    pen.roundRect(x - width / 2, row - 8, width, 16, 8);
    paint(pen, { fill });
    write(pen, text, x, row + 0.5, ink, { weight: 600 });
  }
}
