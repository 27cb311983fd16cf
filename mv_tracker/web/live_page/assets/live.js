// The live page: the verdict, the open falls, the log, and the cameras with their pictures.

const PICTURE_LIFE_MS = 3000;
const ENTRY_TEXT = {
  fall: "fell",
  acknowledged: "acknowledged",
  recovered: "is up again",
  dismissed: "dismissed",
  lost: "is no longer followed",
};

const scene = new LiveScene(byId("room"));
let lastContact = null;
let openFalls = 0;
let viewing = null; // The request for a camera's pictures, which ends when this changes.

const count = (number, one, many = `${one}s`) => `${number} ${number === 1 ? one : many}`;

function clockTime(date) {
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? date.toLocaleTimeString() : date.toLocaleString();
}

function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Keep one child for each item. A child that stays is not made anew, so a click on it lands. */
function sync(parent, items, keyOf, make, update = () => {}) {
  const known = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const children = items.map((item) => {
    const child = known.get(keyOf(item)) ?? make(item);
    child.dataset.key = keyOf(item);
    update(child, item);
    return child;
  });
  const isSame = children.length === known.size && children.every((child, i) => child === parent.children[i]);
  if (!isSame) parent.replaceChildren(...children);
}

function showVerdict(level, verdict, detail, { isStale = false } = {}) {
  byId("status").dataset.level = level;
  setText(byId("verdict"), verdict);
  setText(byId("detail"), detail);
  document.body.classList.toggle("stale", isStale);
  document.title = `${openFalls ? "FALL · " : ""}${verdict} · mv_tracker`;
}

function showState(heartbeat, people) {
  if (!heartbeat) {
    const detail = "No heartbeat comes from fusion. What is shown may be old.";
    return showVerdict("error", "The room is not being watched", detail, { isStale: true });
  }
  const { state, cameras, problems } = heartbeat;
  const watching = cameras.filter((camera) => camera.watching).length;
  if (state === "blind") return showVerdict("error", "The room is not being watched", problems.join(" · ") || "No camera is delivering.");
  const share = state === "partial" ? `${watching} of ${count(cameras.length, "camera")}` : count(watching, "camera");
  const tally = `${count(people.length, "person", "people")}, ${count(openFalls, "open fall")}`;
  const level = state === "partial" || problems.length || openFalls ? "warn" : "ok";
  showVerdict(level, `Watching with ${share}`, [tally, ...problems].join(" · "));
}

async function answer(action, fall) {
  const question = `Close the fall of person ${fall.id}? Subscribers will be told that it is over.`;
  if (action === "dismiss" && !confirm(question)) return;
  byId("refusal").hidden = true;
  try {
    const body = JSON.stringify({ fall: fall.key, by: byId("name").value });
    await ask(action, { method: "POST", body, patience: 2 * PATIENCE_MS });
  } catch (error) {
    byId("refusal").hidden = false;
    setText(byId("refusal"), `Could not ${action} the fall: ${error.status ? error.message : "no contact"}`);
  }
}

function showFalls(falls, people) {
  const make = (fall) => {
    const buttons = ["Acknowledge", "Dismiss"].map((label) =>
      Object.assign(element("button", label), { onclick: () => answer(label.toLowerCase(), fall) }),
    );
    const words = element("div", element("strong", `Person ${fall.id} has fallen`), element("span"));
    return Object.assign(element("div", words, ...buttons), { className: "card fall" });
  };
  const update = (card, { id, at, place, acknowledged }) => {
    const person = people.find((each) => each.id === id);
    const facts = [
      `At ${clockTime(new Date(1000 * at))}`,
      `x ${place[0].toFixed(1)} m, y ${place[1].toFixed(1)} m`,
      person?.time_down && `down for ${duration(person.time_down)}`,
      person?.unseen && "out of sight",
      acknowledged && `acknowledged${acknowledged.by && ` by ${acknowledged.by}`}`,
    ];
    setText(card.querySelector("span"), facts.filter(Boolean).join(" · "));
    card.classList.toggle("taken", Boolean(acknowledged));
    card.querySelector("button").hidden = Boolean(acknowledged);
  };
  sync(byId("falls"), falls, (fall) => fall.key, make, update);
}

function showLog(entries) {
  const make = ({ id, kind, by, at }) => {
    const isAnswer = kind === "acknowledged" || kind === "dismissed";
    const text = `${isAnswer ? "Fall of person" : "Person"} ${id} ${ENTRY_TEXT[kind] ?? kind}${by && ` by ${by}`}`;
    return element("li", element("span", text), element("time", clockTime(new Date(1000 * at))));
  };
  sync(byId("log"), entries, (entry) => entry.key, make);
}

function showCameras(cameras) {
  const make = ({ name }) => {
    const button = Object.assign(element("button", "Picture"), { onclick: () => toggleViewer(name) });
    const rate = Object.assign(element("td"), { className: "figure" });
    const health = element("td", element("span"), " ", element("small"));
    return element("tr", element("th", name), rate, element("td", button), health);
  };
  const update = (row, camera) => {
    const [level, verdict] = [levelOf(camera), row.querySelector("span")];
    verdict.className = `verdict ${level}`;
    setText(verdict, { ok: "OK", warn: "Warning", error: "Not watching" }[level]);
    setText(row.querySelector("small"), camera.problems.join("; "));
    setText(row.querySelector(".figure"), camera.rate.toFixed(1));
    row.querySelector("button").setAttribute("aria-pressed", viewing?.camera === camera.name);
  };
  sync(byId("cameras"), cameras, (camera) => camera.name, make, update);
}

async function toggleViewer(camera) {
  const request = (viewing = viewing?.camera === camera ? null : { camera });
  const [picture, caption] = [byId("picture"), byId("caption")];
  [byId("viewer").hidden, picture.hidden] = [!request, true];
  for (let after = "", shownAt = -Infinity; request && request === viewing; ) {
    let trouble = "waiting for a picture";
    try {
      const response = await ask(`picture?${new URLSearchParams({ camera, after })}`);
      const blob = await response.blob();
      if (request !== viewing) break;
      if (blob.size) {
        URL.revokeObjectURL(picture.src);
        picture.src = URL.createObjectURL(blob);
        [after, shownAt] = [response.headers.get("Number"), performance.now()];
      }
    } catch (error) {
      trouble = error.status ? error.message : "no contact";
      await pause(500);
    }
    if (request !== viewing) break;
    // An old picture would pass for the present.
    picture.hidden = performance.now() - shownAt > PICTURE_LIFE_MS;
    setText(caption, picture.hidden ? `${camera}: ${trouble}` : camera);
  }
}

function show(state) {
  const people = state.scene?.people ?? [];
  [lastContact, openFalls] = [new Date(), state.log.open.length];
  byId("login").hidden = true;
  showState(state.heartbeat, people);
  showFalls(state.log.open, people);
  showLog(state.log.recent);
  if (state.heartbeat) showCameras(state.heartbeat.cameras);
  if (state.scene) scene.show(state.scene, state.heartbeat?.cameras ?? []);
}

function fail(error) {
  const needsToken = error.status === 401;
  byId("login").hidden = !needsToken;
  const since = lastContact ? `The last was at ${clockTime(lastContact)}. ` : "";
  if (needsToken) showVerdict("error", "This page needs its token", "Nothing is shown without it.", { isStale: true });
  else showVerdict("error", "No contact with the tracker", `${since}A fall would not show here.`, { isStale: true });
}

const views = [byId("view-3d"), byId("view-above")];
for (const button of views) {
  button.onclick = () => {
    views.forEach((each) => each.setAttribute("aria-pressed", each === button));
    scene.lookFrom(button === views[1]);
  };
}
byId("enter").onclick = byId("token").onchange = () => setToken(byId("token").value);
addEventListener("hashchange", takeToken);
takeToken();
follow(show, fail);
