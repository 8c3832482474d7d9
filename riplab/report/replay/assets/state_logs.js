// The tables and counters that nodes keep beside their routes: a switch's, or a protocol's own.

const MOST_ENTRIES_SHOWN = 24;
const TABLE_TITLES = {
  l2: "layer 2 table", l3: "layer 3 table", arp: "ARP cache", bdl: "BDL", lte: "LTE", ports: "port states",
  distances: "distance by each neighbour", map: "advertisements", dijkstra: "Dijkstra: distance and predecessor of those left, by iteration",
};

function stateLogCards(recording, node, { count }, time) {
  const stateLog = recording.stateLogs.get(node);
  if (!stateLog) return [];
  const tables = new Map();
  for (const change of stateLog.changes) {
    if (change.index === undefined ? change.t > time : change.index >= count) break;
    if (!tables.has(change.table)) tables.set(change.table, new Map());
    if (change.value === null) tables.get(change.table).delete(change.key);
    else tables.get(change.table).set(change.key, change);
  }
  const counters = stateLog.counts[countWhile(stateLog.counts, (each) => each.t <= time) - 1]?.counters ?? {};
  const row = (key, value, isRecent) => html("tr", { class: classes(isRecent && "recent") }, html("td", { title: key }, key), html("td", {}, `${value}`));
  const card = (title, rows) => html("section", { class: "card state-log", "data-router": node },
    html("h3", {}, html("b", {}, node), ` ${title}`),
    html("table", {}, html("tbody", {}, rows.slice(0, MOST_ENTRIES_SHOWN))),
    rows.length > MOST_ENTRIES_SHOWN && html("p", {}, `and ${rows.length - MOST_ENTRIES_SHOWN} more`));
  return [
    Object.keys(counters).length && card("counters", Object.entries(counters).map(([name, n]) => row(name, n))),
    ...[...tables].filter(([, entries]) => entries.size).map(([name, entries]) =>
      card(TABLE_TITLES[name] ?? name, [...entries.values()].map(({ key, value, t }) => row(key, value, time - t < 2)))),
  ].filter(Boolean);
}

function entrySentence(recording, { node, table, key, value, index }) {
  const before = recording.stateLogs.get(node).changes.findLast((each) => each.index < index && each.table === table && each.key === key)?.value;
  const title = TABLE_TITLES[table] ?? table;
  if (value === null) return `${node} removes ${key} from its ${title}.`;
  switch (table) {
    case "ports": return `Port ${key} of ${node} ${portChange(value, before)}.`;
    case "l2": return `${node} learns that ${key} is on port ${value}.`;
    case "arp": return `${node} learns by ARP that ${key} is at ${value}.`;
    case "routes": return `${node} finds a source route to ${key}: ${value}.`;
    default: return `${node} ${before ? `updates “${key}” in` : `adds “${key}” to`} its ${title}: ${value}.`;
  }
}

/** A port's entry is its state, after its role if it has one: "root, learning". */
function portChange(value, before) {
  const [[state, role], [oldState, oldRole]] = [value, before ?? ""].map((each) => each.split(", ").reverse());
  const becomes = role && role !== oldRole && `becomes ${role === "root" ? "the root port" : role}`;
  const starts = state !== oldState && (state === "disabled" ? "is disabled" : `starts ${state}`);
  return listed([becomes, starts].filter(Boolean)) || `is ${state}`;
}
