// The lanes under one time axis. They are drawn again only when the span in view changes.

const AXIS_HEIGHT = 22;
const LANE_GAP = 3;
const TICK_SECONDS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];

class Timeline {
  constructor(canvas, run, seek) {
    this.whole = Math.max(run.duration, 0.1);
    Object.assign(this, { canvas, run, lanes: lanesOf(run), from: 0, span: this.whole, time: 0 });
    const names = byId("lane-names");
    names.style.paddingTop = `${AXIS_HEIGHT}px`;
    for (const lane of this.lanes) {
      lane.readout = element("data");
      const heading = element("p", element("span", lane.name), lane.readout);
      const label = element("div", heading, element("small", lane.note ?? ""));
      label.title = lane.name;
      label.style.height = `${lane.height}px`;
      names.append(label);
    }
    const timeAt = ({ offsetX }) => this.from + (this.span * offsetX) / canvas.clientWidth;
    onRestyle(canvas, () => this.#draw());
    onDrag(canvas, (event) => seek(timeAt(event)));
    onZoom(canvas, (factor, event) => this.zoom(factor, timeAt(event)));
    // The observer's first call may come after the page has said that it is ready.
    this.#draw();
  }

  zoom(factor, about = this.time) {
    const span = clamp(this.span / factor, Math.min(2, this.whole), this.whole);
    this.#view(about - ((about - this.from) * span) / this.span, span);
  }

  /** Move the playhead, and bring it into view. */
  show(moment) {
    this.time = moment.time;
    if (this.time < this.from || this.time > this.from + this.span) {
      this.#view(this.time - this.span / 4, this.span);
    }
    this.#placePlayhead();
    for (const lane of this.lanes) lane.readout.textContent = lane.value?.(moment) ?? "";
  }

  #view(from, span) {
    Object.assign(this, { span, from: clamp(from, 0, this.whole - span) });
    this.#draw();
    this.#placePlayhead();
  }

  #placePlayhead() {
    const share = (this.time - this.from) / this.span;
    byId("playhead").style.left = `${100 * share}%`;
    byId("playhead").hidden = share < 0 || share > 1.001;
  }

  #draw() {
    const { from, span } = this;
    const sheet = freshSheet(this.canvas);
    const { pen, width, theme } = sheet;
    Object.assign(sheet, { from, to: from + span, x: (time) => ((time - from) / span) * width });
    this.#drawAxis(sheet);
    pen.translate(0, AXIS_HEIGHT);
    for (const lane of this.lanes) {
      pen.fillStyle = theme.line;
      pen.fillRect(0, 0, width, 1);
      pen.save();
      pen.translate(0, LANE_GAP);
      lane.draw({ ...sheet, height: lane.height - 2 * LANE_GAP + 1 });
      pen.restore();
      pen.translate(0, lane.height);
    }
  }

  #drawAxis({ pen, width, height, theme, from, to, x }) {
    const least = ((to - from) * 80) / Math.max(width, 80);
    const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? 3600 * Math.ceil(least / 3600);
    for (let tick = Math.ceil(from / step); tick * step <= to; tick++) {
      const column = Math.round(x(tick * step));
      pen.fillStyle = theme.line;
      pen.fillRect(column, 6, 1, height);
      const label = timeLabel(this.run, tick * step, step < 1 ? 1 : 0);
      if (column < width - 60) write(pen, label, column + 5, 12, theme.soft, { align: "left" });
    }
  }
}
