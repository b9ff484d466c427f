// Sends each key or click to R as an action, and shows what R sends back. The
// page keeps no decision and no note of its own. Names and notes are only ever
// set as text.
const byId = (id) => document.getElementById(id);
const [queue, note, frame, span, exclude] = ["queue", "note", "frame", "span", "exclude"].map(byId);
const SHORTEST_DRAG = 6;
const DECISIONS = ["keep", "drop", "move", "add", "exclude"];
const ENDINGS = {
  fitting: "The review has ended, and R is applying the decisions.",
  done: "The review has ended, and R has the revised fit.",
  lost: "The connection to R is lost. If R is still running, reload this page to go on. " +
    "If it is not, the decisions of this review were not saved.",
  unfinished: "R stopped before it had applied the decisions. See what it says in the console.",
};

const socket = new WebSocket(location.href.replace(/^http/, "ws").replace(/#.*/, ""));
// The number of actions sent, and how the review has ended, if it has.
let [serial, ending] = [0, null];
// The entry that the next action is for. It is null after an action whose
// outcome only R knows, such as Add, and then means the one that R has selected.
let selected = null;
// The x at the picture's left and right edges.
let edges = [0, 1];

const send = (name, more = {}) => {
  if (socket.readyState !== WebSocket.OPEN) return;
  serial += 1;
  document.body.setAttribute("aria-busy", "true");
  socket.send(JSON.stringify({ name, serial, entry: selected ?? undefined, ...more }));
  if ([...DECISIONS, "undo", "filter"].includes(name)) selected = null;
  // R goes on to the next entry, and so do the keys that are typed ahead.
  if (["keep", "drop"].includes(name)) showLine(highlighted()?.nextElementSibling);
  // A move takes its note along. After the others, the box is another entry's.
  if (["add", "exclude", "undo", "filter"].includes(name)) note.value = "";
};

const element = (tag, text, className = "") =>
  Object.assign(document.createElement(tag), { textContent: text, className });

// ---- What R sends

const fillTable = (id, rows) => {
  const row = (cells, index) => {
    const made = element("tr", "");
    made.append(...cells.map((text) => element(index === 0 ? "th" : "td", text)));
    return made;
  };
  byId(id).replaceChildren(...rows.map(row));
};

const showChoices = ({ groups, chroms }) => {
  byId("group").replaceChildren(...["All", ...groups].map((name, k) => new Option(name, k)));
  byId("chrom").replaceChildren(new Option("All", ""), ...chroms.map((name) => new Option(name, name)));
  byId("chrom").parentElement.hidden = chroms.length < 2;
};

const showQueue = ({ id, state, note: notes, what, owner, time }) => {
  const line = (entry, k) => {
    const made = element("div", "", `${state[k]} ${notes[k] ? "noted" : ""}`);
    made.append(element("span", what[k]), element("span", owner[k], "owner"), element("span", time[k]));
    made.setAttribute("role", "option");
    return Object.assign(made, { entry, note: notes[k], title: `${owner[k]} ${state[k]}` });
  };
  const current = highlighted()?.entry;
  queue.replaceChildren(...id.map(line));
  highlight(current);
};

const highlighted = () => queue.querySelector("[aria-selected=true]");

const highlight = (entry) => {
  highlighted()?.removeAttribute("aria-selected");
  const line = [...queue.children].find((line) => line.entry === entry);
  line?.setAttribute("aria-selected", "true");
  line?.scrollIntoView({ block: "nearest" });
};

const showTexts = (texts) => {
  for (const id of ["heading", "status", "progress", "mark"]) byId(id).textContent = texts[id];
  for (const id of ["effects", "events"]) fillTable(id, texts[id]);
  byId("status").className = texts.is_error ? "error" : "";
  selected = texts.selected || null;
  highlight(selected);
  // Setting the same text again would move the caret.
  if (note.value !== texts.note) note.value = texts.note;
  const controls = { ...texts.filter, kind: texts.kind };
  for (const id of ["group", "chrom", "most", "kind"]) {
    if (byId(id) !== document.activeElement) byId(id).value = controls[id];
  }
  byId("changes").checked = controls.changes;
};

const showPicture = (picture) => {
  if (!picture?.image) {
    byId("picture").textContent = picture ? `The plot failed: ${picture.error}` : "";
    return;
  }
  const image = byId("picture").querySelector("img") ?? element("img", "");
  Object.assign(image, { src: `data:image/png;base64,${picture.image}`, alt: "The break, close up" });
  if (!image.isConnected) byId("picture").replaceChildren(image);
  edges = picture.edges;
};

const end = (how) => {
  ending = how;
  document.body.replaceChildren(element("p", ENDINGS[how]));
};

socket.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  if (message.ending) return end(message.ending);
  if (message.choices) return showChoices(message.choices);
  if (message.queue) showQueue(message.queue);
  // Later actions are on their way, and their answer will replace this one.
  if (message.serial !== serial) return;
  showTexts(message.texts);
  showPicture(message.picture);
  byId("refitting").hidden = !message.is_refitting;
  document.body.setAttribute("aria-busy", "false");
};
socket.onclose = () => end({ done: "done", fitting: "unfinished" }[ending] ?? "lost");

const sendSize = () => {
  const value = { width: frame.clientWidth, height: frame.clientHeight, ratio: devicePixelRatio };
  send("size", { value });
};
socket.onopen = () => new ResizeObserver(sendSize).observe(frame);

// ---- What the analyst does

// The highlight and the note move at once, so the next key is for the entry
// that the analyst sees chosen, however far behind R is.
const showLine = (line) => {
  if (!line) return;
  note.value = line.note;
  highlight(line.entry);
};

const select = (line) => {
  if (!line) return;
  showLine(line);
  selected = line.entry;
  send("select");
};

const armExclusion = (isArmed) => {
  exclude.setAttribute("aria-pressed", isArmed);
  if (isArmed) byId("status").textContent = "Drag over the stretch to exclude. Escape cancels.";
};
const isArmed = () => exclude.getAttribute("aria-pressed") === "true";

const command = (name) => (name === "exclude" ? armExclusion(!isArmed()) : send(name));

for (const button of document.querySelectorAll("button")) {
  button.addEventListener("click", (event) => {
    // The second click of a double click would decide on the next break, unseen.
    const name = button.dataset.action;
    if (event.detail < 2 || !DECISIONS.includes(name)) command(name);
    queue.focus();
  });
}

queue.addEventListener("click", (event) => select(event.target.closest("[role=option]")));

note.addEventListener("input", () => {
  if (selected) highlighted().note = note.value;
  send("note", { value: note.value });
  // A note on a whole record becomes an entry of its own, which R selects.
  if (selected === "record") selected = null;
});

for (const id of ["group", "chrom", "most", "changes", "kind"]) {
  const control = byId(id);
  // Typing in a list chooses from it, and the letters must not become commands.
  // So only a choice by mouse hands the keys back to the queue.
  let isByKey = false;
  control.addEventListener("keydown", () => (isByKey = true));
  control.addEventListener("pointerdown", () => (isByKey = false));
  control.addEventListener("change", () => {
    const filter = {
      group: byId("group").value,
      chrom: byId("chrom").value,
      most: byId("most").valueAsNumber,
      changes: byId("changes").checked,
    };
    if (id === "kind") send("kind", { value: control.value });
    else send("filter", { value: filter });
    if (!isByKey && id !== "most") queue.focus();
  });
}

const COMMANDS = {
  k: "keep", d: "drop", m: "move", a: "add", x: "exclude", u: "undo",
  "+": "in", "=": "in", "-": "out", 0: "all",
};
const nudge = (rows) => (event) => send("nudge", { value: rows * (event.shiftKey ? 10 : 1) });
const OTHER_KEYS = {
  arrowup: () => select(highlighted()?.previousElementSibling),
  arrowdown: () => select(highlighted()?.nextElementSibling),
  arrowleft: nudge(-1),
  arrowright: nudge(1),
  escape: () => armExclusion(false),
  n: () => note.focus(),
};
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.target.matches("#note, #most, select")) {
    if (key === "enter" || key === "escape") queue.focus();
    return;
  }
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (Object.hasOwn(COMMANDS, key)) {
    // A key that is held down would decide on one break after another.
    if (!event.repeat || !DECISIONS.includes(COMMANDS[key])) command(COMMANDS[key]);
  } else if (Object.hasOwn(OTHER_KEYS, key)) {
    OTHER_KEYS[key](event);
  } else {
    return;
  }
  event.preventDefault();
});

let dragStart = null;
const across = (event) => event.clientX - frame.getBoundingClientRect().left;
frame.addEventListener("pointerdown", (event) => {
  event.preventDefault();
  frame.setPointerCapture(event.pointerId);
  dragStart = across(event);
});
frame.addEventListener("pointermove", (event) => {
  if (dragStart === null) return;
  span.style.left = `${Math.min(dragStart, across(event))}px`;
  span.style.width = `${Math.abs(dragStart - across(event))}px`;
});
frame.addEventListener("pointerup", (event) => {
  if (dragStart === null) return;
  const isDrag = Math.abs(dragStart - across(event)) >= SHORTEST_DRAG;
  const toPlace = (x) => edges[0] + (x / frame.clientWidth) * (edges[1] - edges[0]);
  const places = (isDrag ? [dragStart, across(event)] : [dragStart]).map(toPlace);
  queue.focus();
  send(isDrag ? (isArmed() ? "exclude" : "span") : "mark", { places });
  if (isDrag) armExclusion(false);
  [dragStart, span.style.width] = [null, "0"];
});
queue.focus();
