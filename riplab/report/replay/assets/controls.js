// The buttons and keys, and the start of the page.

const SKIP_S = 10;

function showControls({ position, timeline, prefix, allChanges, predict, isPlaying }) {
  byId("destination").value = prefix;
  byId("all").checked = allChanges;
  byId("predict").checked = predict;
  byId("play").textContent = isPlaying ? "Pause" : "Play";
  byId("play").disabled = predict;
  byId("next-label").textContent = predict ? "Reveal" : "Next";
  byId("next").disabled = position.taken === timeline.steps.length;
  byId("back").disabled = position.taken === 0 && position.time <= timeline.start;
  byId("clock").textContent = formatClock(position.time);
  byId("progress").textContent = `step ${position.taken}${predict ? "" : ` of ${timeline.steps.length}`}`;
}

async function copyLink(player) {
  player.go(player.position);
  const button = byId("share");
  try {
    await navigator.clipboard.writeText(location.href);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Copy the address bar";
  }
  setTimeout(() => { button.textContent = "Copy link"; }, 2000);
}

function actionForKey(player, { key, shiftKey, target }) {
  const { timeline, position } = player;
  const skip = (seconds) => player.go(timeline.atTime(position.time + seconds));
  // Space and letters mean something of their own to a control that has the focus.
  if ((key === " " && target.matches("button, input, select")) || (key.length === 1 && target.matches("select"))) return undefined;
  return {
    arrowright: () => (shiftKey ? skip(SKIP_S) : player.next()),
    arrowleft: () => (shiftKey ? skip(-SKIP_S) : player.back()),
    pagedown: () => player.next(), // what a presenter's clicker sends
    pageup: () => player.back(),
    home: () => player.go(timeline.atStep(0)),
    end: () => player.go(timeline.atTime(timeline.end)),
    e: () => player.go(timeline.opening()),
    " ": () => player.togglePlay(),
    p: () => player.choose({ predict: !player.predict }),
    a: () => player.choose({ allChanges: !player.allChanges }),
  }[key.toLowerCase()];
}

function connectControls(player) {
  const clicks = {
    restart: () => player.go(player.timeline.atStep(0)),
    back: () => player.back(),
    next: () => player.next(),
    play: () => player.togglePlay(),
    share: () => copyLink(player),
    all: () => player.choose({ allChanges: byId("all").checked }),
    predict: () => player.choose({ predict: byId("predict").checked }),
  };
  for (const [id, action] of Object.entries(clicks)) {
    byId(id).addEventListener("click", (event) => {
      action();
      if (event.detail) byId(id).blur(); // after a mouse click, space should play
    });
  }
  byId("destination").addEventListener("change", ({ target }) => player.choose({ prefix: target.value }));
  byId("rate").addEventListener("change", ({ target }) => { player.rate = Number(target.value); });
  addEventListener("hashchange", () => player.open(readAddress()));
  addEventListener("keydown", (event) => {
    const action = !(event.ctrlKey || event.metaKey || event.altKey) && actionForKey(player, event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}

function startReplay() {
  const recordings = [...document.querySelectorAll("script.recording")].map((each) => new Recording(JSON.parse(each.textContent)));
  const player = new Player(recordings, showControls);
  player.rate = Number(byId("rate").value);
  connectControls(player);
  player.open(readAddress());
}

startReplay();
