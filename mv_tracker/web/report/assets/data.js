// The run, unpacked from what data.py wrote. Here a "frame" is an index among those played.

const COLUMN_TYPES = { i1: Int8Array, i2: Int16Array, i4: Int32Array, f8: Float64Array };
const NOBODY = -1;

async function inflate({ type, step, deflated }) {
  const text = atob(deflated);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const changes = new COLUMN_TYPES[type](await new Response(stream).arrayBuffer());
  const values = new Float64Array(changes.length);
  for (let i = 0, sum = 0; i < changes.length; i++) values[i] = (sum += changes[i]) * step;
  return values;
}

/** Replace each packed column within `value` by its numbers. */
async function unpack(value) {
  const unpacking = [];
  const visit = (parent) => {
    for (const [key, child] of Object.entries(parent)) {
      if (child?.deflated) unpacking.push(inflate(child).then((values) => (parent[key] = values)));
      else if (child && typeof child === "object") visit(child);
    }
  };
  visit(value);
  await Promise.all(unpacking);
  return value;
}

/** The last index at which rising `values` are at most `wanted`, or 0. */
function indexAt(values, wanted) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= wanted + 1e-6) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Tracks or truth: columns with one row for each person in each frame, person by person. */
class People {
  constructor(columns, frameCount) {
    Object.assign(this, columns);
    this.length = this.frame.length;
    this.partner = new Int32Array(this.length).fill(NOBODY); // The other side's matched row.
    this.counts = new Int32Array(frameCount);
    for (const frame of this.frame) this.counts[frame]++;
    this.starts = new Int32Array(frameCount + 1);
    this.counts.forEach((count, frame) => (this.starts[frame + 1] = this.starts[frame] + count));
    this.byFrame = new Int32Array(this.length);
    const next = this.starts.slice();
    this.frame.forEach((frame, row) => (this.byFrame[next[frame]++] = row));
  }

  rowsIn(frame) {
    return [...this.byFrame.subarray(this.starts[frame], this.starts[frame + 1])];
  }

  /** Whether the next row is the same person in the next frame. */
  continues(row) {
    return this.who[row + 1] === this.who[row] && this.frame[row + 1] === this.frame[row] + 1;
  }

  /** The centre and half-lengths, `blend` of the way to the next frame. */
  body(row, blend) {
    const next = this.continues(row) ? row + 1 : row;
    const between = (column) => column[row] + blend * (column[next] - column[row]);
    return {
      centre: [this.x, this.y, this.z].map(between),
      halves: [this.hx, this.hy, this.hz].map(between),
    };
  }

  name(row) {
    return this.ids[this.who[row]];
  }

  /** A person's colour, mixed with a share of white. */
  colour(row, white = 0) {
    return `rgb(${this.colours[this.who[row]].map((part) => part + white * (255 - part))})`;
  }
}

async function loadRun() {
  const run = await unpack(JSON.parse(document.getElementById("data").textContent));
  run.tracks = new People(run.tracks, run.frames.time.length);
  run.figures &&= new Figures(run.figures, run.tracks);
  run.truth &&= new People(run.truth, run.frames.time.length);
  run.pairs?.truth.forEach((trueRow, i) => {
    run.truth.partner[trueRow] = run.pairs.tracks[i];
    run.tracks.partner[run.pairs.tracks[i]] = trueRow;
  });
  return run;
}

/** The frame at a time, and how far that time is towards the next frame. */
function momentAt(run, time) {
  const times = run.frames.time;
  const frame = indexAt(times, time);
  return { time, frame, blend: (time - times[frame]) / (times[frame + 1] - times[frame]) || 0 };
}

/** A time as minutes and seconds; or as a frame, if the run has no times. */
function timeLabel(run, time, decimals = 1) {
  if (!run.timed) return `frame ${run.frames.number[indexAt(run.frames.time, time)]}`;
  const rounded = Number(time.toFixed(decimals));
  const minutes = Math.floor(rounded / 60);
  const seconds = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (minutes < 60) return `${minutes}:${seconds}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${seconds}`;
}
