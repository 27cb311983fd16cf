// What the room and the timeline share: the theme's colours, sharp canvases and dragging.

const FONT = "Inter, system-ui, sans-serif";
const THEME = "card floor grid line ink soft accent good warn bad switch".split(" ");
const LEVEL = { ok: 0, warn: 1, error: 2 };

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** An element with text or other elements in it. Text is never read as markup. */
function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

/** Clear a canvas, and give its context, its size in CSS pixels and the theme's colours. */
function freshSheet(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== columns) canvas.width = columns;
  if (canvas.height !== rows) canvas.height = rows;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = pen.lineCap = "round";
  const style = getComputedStyle(canvas);
  const theme = Object.fromEntries(THEME.map((key) => [key, style.getPropertyValue(`--${key}`)]));
  return { pen, width, height, theme };
}

/** Fill or stroke the pen's present path. */
function paint(pen, { fill, stroke, width = 1, dash = [], opacity = 1 }) {
  pen.globalAlpha = opacity;
  if (fill) {
    pen.fillStyle = fill;
    pen.fill();
  }
  if (stroke) {
    pen.strokeStyle = stroke;
    pen.lineWidth = width;
    pen.setLineDash(dash);
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function write(pen, text, x, y, colour, { align = "center", weight = 400 } = {}) {
  Object.assign(pen, { font: `${weight} 11px ${FONT}`, fillStyle: colour });
  Object.assign(pen, { textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

/** Call `move(event, dx, dy)` when the pointer goes down on a canvas, and as it is dragged. */
function onDrag(canvas, move) {
  let last;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    move((last = event), 0, 0);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    move(event, event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
  });
}

/** Call `zoom(factor, event)` on Ctrl-scroll or a pinch. Plain scrolling is left to the page. */
function onZoom(canvas, zoom) {
  const listener = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY, -30, 30) / 120), event);
  };
  canvas.addEventListener("wheel", listener, { passive: false });
}

/** Call `redraw` when a canvas changes size or the theme changes. */
function onRestyle(canvas, redraw) {
  new ResizeObserver(redraw).observe(canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}
