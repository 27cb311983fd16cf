// Where the room is seen from: a camera that orbits the middle of the floor.

const HEAD_HEIGHT = 2.1;
const MARGIN = { side: 36, top: 52, bottom: 30 };

class Viewpoint {
  constructor(room) {
    const span = (axis) => {
      const values = room.floor.map((corner) => corner[axis]);
      return [Math.min(...values), Math.max(...values)];
    };
    this.spans = [span(0), span(1)];
    this.middle = this.spans.map(([low, high]) => (low + high) / 2);
    this.radius = Math.max(Math.hypot(...this.spans.map(([low, high]) => high - low)) / 2, 2);
    // A distant camera would shrink the floor to a speck, so it may fall outside the picture.
    const near = room.cameras
      .map((camera) => camera.position)
      .filter(([x, y, z]) => Math.hypot(x - this.middle[0], y - this.middle[1], z) < 2 * this.radius);
    const corners = room.floor.flatMap(([x, y]) => [[x, y, 0], [x, y, HEAD_HEIGHT]]);
    this.landmarks = [...corners, ...near];
    this.reset(false);
  }

  reset(above) {
    const [wide, deep] = this.spans.map(([low, high]) => high - low);
    this.above = above;
    this.turn = above ? 0 : deep > wide ? 1.25 : -0.32;
    this.tilt = above ? Math.PI / 2 : 0.52;
    this.zoom = 1;
    this.shift = [0, 0];
    this.fitted = null;
  }

  orbit(dx, dy) {
    this.turn += dx / 200;
    this.tilt = clamp(this.tilt + dy / 200, 0.05, Math.PI / 2);
  }

  /** Fill a canvas with the room. The fit then stays while the view is turned. */
  fit(width, height) {
    if (this.fitted?.width === width && this.fitted?.height === height) return;
    const seen = this.landmarks.map((point) => this.#perspective(point));
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
      const values = seen.map((point) => point[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    const scale = Math.min(
      (width - 2 * MARGIN.side) / (right - left),
      (height - MARGIN.top - MARGIN.bottom) / (bottom - top),
    );
    const centre = [(left + right) / 2, (top + bottom) / 2];
    this.fitted = { width, height, centre, scale: Math.max(scale, 1e-9) };
  }

  /** A world point's pixel column and row, and its depth. */
  project(point) {
    const [right, down, depth] = this.#perspective(point);
    const { width, height, centre, scale } = this.fitted;
    const row = (height + MARGIN.top - MARGIN.bottom) / 2;
    return [
      width / 2 + this.shift[0] + scale * this.zoom * (right - centre[0]),
      row + this.shift[1] + scale * this.zoom * (down - centre[1]),
      depth,
    ];
  }

  /** The outline of an ellipsoid along the world's axes, as the arguments of `pen.ellipse`. */
  outline(centre, halves) {
    const [x, y] = this.project(centre);
    let [xx, xy, yy] = [0, 0, 0];
    halves.forEach((half, axis) => {
      const [u, v] = this.project(centre.map((value, i) => (i === axis ? value + half : value)));
      xx += (u - x) ** 2;
      xy += (u - x) * (v - y);
      yy += (v - y) ** 2;
    });
    // The axes of the ellipse are the eigenvectors of that matrix.
    const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
    const [long, short] = [mean + spread, Math.max(mean - spread, 0)].map(Math.sqrt);
    return [x, y, long, short, Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI];
  }

  #perspective([x, y, z]) {
    const [east, north] = [x - this.middle[0], y - this.middle[1]];
    const right = east * Math.cos(this.turn) - north * Math.sin(this.turn);
    const away = east * Math.sin(this.turn) + north * Math.cos(this.turn);
    const up = away * Math.sin(this.tilt) + z * Math.cos(this.tilt);
    const depth = away * Math.cos(this.tilt) - z * Math.sin(this.tilt);
    const scale = this.above ? 1 : 1 / Math.max(1 + depth / (4 * this.radius), 0.1);
    return [right * scale, -up * scale, depth];
  }
}
