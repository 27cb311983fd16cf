// The rows of the timeline. A lane has a name, a height, `draw(sheet)` and maybe `value(moment)`.
// A sheet is a canvas's, moved to the lane, with `x(time)` and the times `from` and `to` in view.

const EVENT_COLOURS = {
  fall: "bad",
  alarm: "bad",
  missed: "warn",
  false: "warn",
  recovery: "good",
  switch: "switch",
};
const MOST_PEOPLE_PIXELS = 170;

function lanesOf(run) {
  const ofKinds = (...kinds) => run.events.filter((event) => kinds.includes(event.kind));
  const falls = ofKinds("fall", "missed");
  const lanes = [
    run.ospa && ospaLane(run),
    countLane(run),
    falls.length && eventLane("True falls", falls),
    eventLane("Fall alarms", ofKinds("alarm", "false", "recovery")),
    run.pairs && eventLane("Id switches", ofKinds("switch")),
    peopleLane(run),
    ...run.health.map((camera) => cameraLane(run, camera)),
  ];
  return lanes.filter(Boolean);
}

/** Plot values from 0 to `top`, leaving out negative ones. Each pixel shows its largest value. */
function plot(sheet, times, values, top, line, area) {
  const { pen, height } = sheet;
  const last = Math.min(indexAt(times, sheet.to) + 1, times.length - 1);
  const pieces = [[]];
  for (let i = indexAt(times, sheet.from); i <= last; i++) {
    const [piece, x] = [pieces.at(-1), Math.round(sheet.x(times[i]))];
    const y = height - 1 - (height - 2) * Math.min(values[i] / top, 1);
    if (values[i] < 0) {
      if (piece.length && piece.at(-1)[0] < x) pieces.push([]);
    } else if (piece.at(-1)?.[0] === x) piece.at(-1)[1] = Math.min(piece.at(-1)[1], y);
    else piece.push([x, y]);
  }
  for (const piece of pieces.filter((points) => points.length)) {
    pen.beginPath();
    piece.forEach(([x, y]) => pen.lineTo(x, y));
    paint(pen, line);
    pen.lineTo(piece.at(-1)[0], height);
    pen.lineTo(piece[0][0], height);
    if (area) paint(pen, { fill: line.stroke, opacity: 0.12 });
  }
}

/** Fill a spell of time, at least `least` pixels wide. */
function bar(sheet, start, end, y, height, colour, least = 1) {
  if (end < sheet.from || start > sheet.to) return;
  const [left, right] = [start, end].map((time) => clamp(sheet.x(time), 0, sheet.width));
  const width = Math.max(right - left, least);
  sheet.pen.fillStyle = colour;
  sheet.pen.fillRect(Math.min(left, sheet.width - width), y, width, height);
}

const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const metres = (value) => (value >= 0 ? `${value.toFixed(2)} m` : "");

function ospaLane({ ospa, frames }) {
  return {
    name: "OSPA(2)",
    note: `over the last ${ospa.window} s, on a scale of 0 to ${ospa.cutoff} m`,
    height: 84,
    value: ({ frame }) => metres(ospa.value[frame]),
    draw(sheet) {
      const line = { stroke: sheet.theme.accent, width: 1.5 };
      plot(sheet, frames.time, ospa.value, ospa.cutoff, line, true);
    },
  };
}

function countLane({ tracks, truth, frames }) {
  const top = 1.1 * Math.max(largest(tracks.counts), largest(truth?.counts ?? []), 1);
  return {
    name: "People",
    note: truth ? "tracked; truth dashed" : "tracked",
    height: 48,
    value: ({ frame }) => tracks.counts[frame] + (truth ? ` of ${truth.counts[frame]}` : ""),
    draw(sheet) {
      const { accent, ink } = sheet.theme;
      plot(sheet, frames.time, tracks.counts, top, { stroke: accent, width: 1.5 }, true);
      if (truth) plot(sheet, frames.time, truth.counts, top, { stroke: ink, dash: [3, 4] });
    },
  };
}

function eventLane(name, events) {
  return {
    name,
    height: 24,
    draw(sheet) {
      for (const { start, end, kind } of events) {
        bar(sheet, start, end, 3, sheet.height - 6, sheet.theme[EVENT_COLOURS[kind]], 3);
      }
    },
  };
}

/** A bar for each true person in the colour of their track; without truth, one for each track. */
function peopleLane(run) {
  const side = run.pairs ? run.truth : run.tracks;
  const trackRow = (row) => (run.pairs ? side.partner[row] : row);
  const look = (row) => {
    const track = trackRow(row);
    if (track === NOBODY) return NOBODY;
    return run.tracks.fallen[track] ? FALL_COLOUR : run.tracks.who[track];
  };
  const { time } = run.frames;
  const spells = side.ids.map(() => []);
  for (let row = 0, first = 0; row < side.length; row++) {
    if (side.continues(row) && look(row + 1) === look(row)) continue;
    const [start, end] = [time[side.frame[first]], time[side.frame[row] + 1] ?? run.duration];
    spells[side.who[row]].push({ start, end, track: trackRow(row) });
    first = row + 1;
  }
  const lines = packed(spells);
  const pitch = Math.min(MOST_PEOPLE_PIXELS / lines.length, 9);
  return {
    name: run.pairs ? "Each person" : "Each track",
    note: run.pairs ? "in their track's colour; grey if missed, red if down" : "red if down",
    height: Math.max(Math.ceil(pitch * lines.length) + 8, 56),
    draw(sheet) {
      const colour = (track) => {
        if (track === NOBODY) return sheet.theme.grid;
        return run.tracks.fallen[track] ? FALL_COLOUR : run.tracks.colour(track);
      };
      lines.forEach((line, index) => {
        for (const { start, end, track } of line) {
          const least = run.tracks.fallen[track] ? 1 : 0;
          bar(sheet, start, end, index * pitch, 0.75 * pitch, colour(track), least);
        }
      });
    },
  };
}

/** People's spells on as few lines as will hold them, with each person on one line. */
function packed(people) {
  const lines = [];
  for (const spells of people.sort((a, b) => a[0].start - b[0].start)) {
    const free = lines.find((line) => line.at(-1).end <= spells[0].start);
    if (free) spells.forEach((spell) => free.push(spell));
    else lines.push(spells);
  }
  return lines;
}

/** A camera's residual, over the spells in which it had trouble. */
function cameraLane(run, { name, time, level, residual }) {
  const top = Math.max(...run.health.map((camera) => largest(camera.residual)), 0.3);
  return {
    name,
    height: 26,
    value(moment) {
      const sample = indexAt(time, moment.time);
      return level[sample] === LEVEL.error ? "silent" : metres(residual[sample]);
    },
    draw(sheet) {
      const { good, warn, bad, soft } = sheet.theme;
      for (let i = 0, first = 0; i < time.length; i++) {
        if (level[i + 1] === level[i]) continue;
        sheet.pen.globalAlpha = level[i] === LEVEL.ok ? 0.1 : 0.45;
        const colour = [good, warn, bad][level[i]];
        bar(sheet, time[first], time[i + 1] ?? run.duration, 0, sheet.height, colour);
        first = i + 1;
      }
      const live = residual.map((value, i) => (level[i] === LEVEL.error ? -1 : value));
      plot(sheet, time, live, top, { stroke: soft, width: 1.25 });
    },
  };
}
