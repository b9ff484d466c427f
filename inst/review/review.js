// Sends each key or click to R as an action, and shows what R sends back.
// Names and notes are only ever set as text.
document.addEventListener("DOMContentLoaded", () => {
  const byId = (id) => document.getElementById(id);
  const [queue, note, frame, span] = ["queue", "note", "frame", "span"].map(byId);
  const SHORTEST_DRAG = 6;
  let shown = { selected: "", note: "" };

  const send = (name, more = {}) => {
    const action = { name, note: note.value, kind: byId("kind").value, ...more };
    Shiny.setInputValue("action", action, { priority: "event" });
    if (["keep", "drop", "move", "add"].includes(name)) shown.note = note.value = "";
  };

  const element = (tag, text) => {
    const made = document.createElement(tag);
    made.textContent = text;
    return made;
  };

  const fillTable = (id, rows) => {
    const row = (cells, index) => {
      const made = document.createElement("tr");
      made.append(...cells.map((text) => element(index === 0 ? "th" : "td", text)));
      return made;
    };
    byId(id).replaceChildren(...rows.map(row));
  };

  Shiny.addCustomMessageHandler("queue", ({ id, label, state }) => {
    const option = (value, index) => {
      const made = element("option", `${label[index]}  ${state[index]}`);
      return Object.assign(made, { value, className: state[index] });
    };
    queue.replaceChildren(...id.map(option));
    queue.value = shown.selected;
  });

  Shiny.addCustomMessageHandler("texts", (texts) => {
    for (const id of ["heading", "status", "progress"]) byId(id).textContent = texts[id];
    for (const id of ["effects", "events"]) fillTable(id, texts[id]);
    byId("status").className = texts.is_error ? "error" : "";
    queue.value = texts.selected;
    // A note that is being written waits for its decision.
    if (note.value === shown.note) note.value = texts.note;
    shown = texts;
  });

  for (const button of document.querySelectorAll("button")) {
    button.addEventListener("click", () => send(button.dataset.action));
  }
  queue.addEventListener("change", () => send("select", { value: queue.value }));
  note.addEventListener("change", () => send("note"));
  for (const id of ["group", "most", "changes", "kind"]) {
    byId(id).addEventListener("change", () => {
      const value = {
        group: byId("group").value,
        most: byId("most").valueAsNumber,
        changes: byId("changes").checked,
      };
      send(id === "kind" ? "kind" : "filter", { value });
      if (id !== "most") queue.focus();
    });
  }

  const commands = {
    k: "keep", d: "drop", m: "move", a: "add", u: "undo",
    "+": "in", "=": "in", "-": "out", 0: "all",
  };
  const moves = {
    arrowup: ["step", -1], arrowdown: ["step", 1],
    arrowleft: ["nudge", -1], arrowright: ["nudge", 1],
  };
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (event.target.matches("#note, #most, #group, #kind")) {
      if (key === "enter" || key === "escape") queue.focus();
      return;
    }
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (Object.hasOwn(commands, key)) {
      send(commands[key]);
    } else if (Object.hasOwn(moves, key)) {
      send(moves[key][0], { value: moves[key][1] * (event.shiftKey ? 10 : 1) });
    } else if (key === "n") {
      note.focus();
    } else {
      return;
    }
    event.preventDefault();
  });

  // Shiny measures its plot only when the window changes.
  new ResizeObserver(() => window.dispatchEvent(new Event("resize"))).observe(frame);

  let start = null;
  const across = (event) => event.clientX - frame.getBoundingClientRect().left;
  frame.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    frame.setPointerCapture(event.pointerId);
    start = across(event);
  });
  frame.addEventListener("pointermove", (event) => {
    if (start === null) return;
    span.style.left = `${Math.min(start, across(event))}px`;
    span.style.width = `${Math.abs(start - across(event))}px`;
  });
  frame.addEventListener("pointerup", (event) => {
    if (start === null) return;
    const isDrag = Math.abs(start - across(event)) >= SHORTEST_DRAG;
    const ends = isDrag ? [start, across(event)] : [start];
    queue.focus();
    send(isDrag ? "span" : "mark", { across: ends.map((x) => x / frame.clientWidth) });
    [start, span.style.width] = [null, "0"];
  });

  $(document).on("shiny:disconnected", () => {
    document.body.replaceChildren(element("p", "The review has ended, and R has the revised fit."));
  });
  queue.focus();
});
