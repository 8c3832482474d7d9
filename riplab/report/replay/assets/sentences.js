// Which of the catalogue's sentences tells each step, and the question that predict mode asks before it.

function sentenceFor(recording, item) {
  return item.kind ? eventSentence(recording, item) : changeSentence(recording, item);
}

/** What the sentences about an event can name. */
function namesIn(recording, event) {
  const [node, network = event.network] = event.ports?.[0] ?? [];
  const isWhole = event.ports?.length === recording.networkNamed.get(network)?.members.length;
  const link = isWhole ? recording.say(recording.isGraph ? "link_of_graph" : "link_whole", { network }) : recording.say("link_end", { node, network });
  return { ...event, node, network, link, port: isWhole ? network : `${node}/${network}`, routers: recording.words.listed(event.routers ?? []) };
}

function eventSentence(recording, event) {
  const say = (key, more) => recording.say(key, { ...namesIn(recording, event), ...more });
  switch (event.kind) {
    case "down": return say(event.isShutDown ? "event_shut_down" : "event_down");
    case "cut": return say(recording.routers.length ? "event_cut" : "event_cut_switches");
    case "up": case "mend": case "stop": case "start": case "cost": case "lost": return say(`event_${event.kind}`);
    case "lose": return say(event.updates === 1 ? "event_lose_one" : "event_lose");
    case "speak": return say(event.routers.length > 1 ? "event_speak" : "event_speak_one");
    case "entry": return entrySentence(recording, event);
    case "ping": return pingSentence(recording, event.journey);
    case "withheld": return withheldSentence(recording, event);
    default: return event.text.startsWith("set ") ? say("event_set", { text: event.text.slice(4) }) : say("event_other");
  }
}

/** A few words for the plot. An event of another kind is shown as it is typed. */
function eventLabel(recording, event) {
  const isKnown = ["down", "up", "cut", "mend", "stop", "start", "cost", "speak"].includes(event.kind);
  return isKnown ? recording.say(`mark_${event.kind}`, namesIn(recording, event)) : event.label ?? event.text;
}

function withheldSentence(recording, { prefix, how, via, packet: { path, body } }) {
  const values = { router: path.sender, network: path.network, via, name: recording.nameOf(prefix), path: body.paths[prefix], infinity: recording.infinityText };
  return recording.say(via ? `withheld_${how}` : `withheld_own_${how}`, values);
}

function changeSentence(recording, change) {
  const old = recording.route(change.router, change.prefix, change.index);
  const say = (key, more) => recording.say(key, {
    ...change, name: recording.nameOf(change.prefix), was: old?.metric,
    metric: recording.isGraph ? recording.metricText(change.metric) : change.metric, old_via: old?.via,
    reason: change.rule === "offer" ? recording.say("best_offer", change) : recording.words.recorded("reason", change.reason, { offered: change.offered }),
    hops: recording.words.listed([change.via, ...change.also]), ...more,
  });
  const hops = nextHops(recording, change.prefix, change.index + 1);
  const circles = change.state === "usable" && Boolean(pathTo(hops, change.via, change.router));
  const fallback = () => fallbackSentence(recording, change, hops.get(change.router)?.route);
  if (change.state === "usable" && !change.via) return say(recording.isGraph ? "itself" : "connected");
  // Other protocols than RIP give their own reasons.
  if (!recording.hasStandardSentences && change.reason) {
    if (change.state !== "usable") return say("drops");
    return joined(say(old?.state === "usable" ? "now_reaches" : "reaches"), circles && say("but_circles"));
  }
  switch (change.state) {
    case "ignored": return say("ignored");
    case "gone": return change.rule === "TM-4" ? joined(say("loses_own"), fallback()) : say(change.rule === "originate" ? "originates" : "collected");
    case "lost": return joined(say(lossKey(recording, change)), fallback());
    default: return joined(...routeKeys(change, old, circles).map((key) => say(key)));
  }
}

const joined = (...sentences) => sentences.filter(Boolean).join(" ");

function lossKey(recording, { offered, rule, reason }) {
  if (rule === "hold-down") return "hold_down_over";
  if (rule === "held") return "held_stops";
  if (rule === "TM-3") return "timed_out";
  if (offered == null) return reason ? "unreachable_because" : "unreachable";
  return offered < recording.infinity ? "reaches_infinity" : "told_unreachable";
}

function fallbackSentence(recording, { prefix }, route) {
  if (!route?.via) return "";
  const key = isDiscard(route) ? "discard" : route.prefix === prefix ? "held" : isDefault(route.prefix) ? "default" : "wider";
  return recording.say(`fallback_${key}`, { via: route.via, name: recording.nameOf(route.prefix) });
}

function routeKeys(change, old, circles) {
  const { speaker, offered, metric, via, rule } = change;
  if (isDiscard(change)) return ["discards"];
  if (change.reason?.startsWith("a floating")) return ["floating"];
  if (rule === "multipath") return ["equal_paths"];
  if (!speaker) return ["static"];
  if (offered == null) return ["routes_through"];
  if (old?.state === "usable" && old.via === via && old.network === change.network) return circles ? ["follows", "count_circles"] : ["follows"];
  if (circles) return ["believes_circle"];
  if (rule === "feasible") return ["believes_feasible"];
  if (!old) return ["learns"];
  if (rule === "distance") return ["believes_over_static"];
  if (old.state === "lost") return ["believes_revived"];
  return [old.metric === metric ? "believes_stale" : "believes_shorter"];
}

function questionFor(recording, item) {
  if (item.kind) return recording.say(["withheld", "ping", "speak"].includes(item.kind) ? `ask_${item.kind}` : "ask_event", {
    router: item.packet?.path.sender, network: item.packet?.path.network, name: recording.nameOf(item.prefix), ...item.journey,
  });
  const key = item.offered != null ? "ask_offer" : item.rule === "withdrawn" ? "ask_withdrawn" : "ask_unprompted";
  return recording.say(key, { ...item, name: recording.nameOf(item.prefix) });
}

function verdictOn(recording, change, guess) {
  const metric = recording.route(change.router, change.prefix, change.index + 1)?.metric;
  const isRight = guess === (metric ?? recording.infinity);
  return { isRight, text: recording.say(isRight ? "guess_right" : "guess_wrong", { guess }) };
}
