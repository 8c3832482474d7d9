// The tables and counters that nodes keep beside their routes: a switch's, or a protocol's own.

const MOST_ENTRIES_SHOWN = 24;
const TABLE_TITLES = {
  l2: "layer 2 table", l3: "layer 3 table", arp: "ARP cache", bdl: "BDL", lte: "LTE", ports: "port states",
  distances: "distance by each neighbour", map: "advertisements", dijkstra: "Dijkstra: distance and predecessor of those left, by iteration",
};

function accountCards(recording, node, { count }, time) {
  const account = recording.accounts.get(node);
  if (!account) return [];
  const tables = new Map();
  for (const change of account.changes) {
    if (change.index === undefined ? change.t > time : change.index >= count) break;
    if (!tables.has(change.table)) tables.set(change.table, new Map());
    if (change.value === null) tables.get(change.table).delete(change.key);
    else tables.get(change.table).set(change.key, change);
  }
  const counters = account.counts[countWhile(account.counts, (each) => each.t <= time) - 1]?.counters ?? {};
  const row = (key, value, isRecent) => html("tr", { class: classes(isRecent && "recent") }, html("td", { title: key }, key), html("td", {}, `${value}`));
  const card = (title, rows) => html("section", { class: "card account", "data-router": node },
    html("h3", {}, html("b", {}, node), ` ${title}`),
    html("table", {}, html("tbody", {}, rows.slice(0, MOST_ENTRIES_SHOWN))),
    rows.length > MOST_ENTRIES_SHOWN && html("p", {}, `and ${rows.length - MOST_ENTRIES_SHOWN} more`));
  return [
    Object.keys(counters).length && card("counters", Object.entries(counters).map(([name, n]) => row(name, n))),
    ...[...tables].filter(([, entries]) => entries.size).map(([name, entries]) =>
      card(TABLE_TITLES[name] ?? name, [...entries.values()].map(({ key, value, t }) => row(key, value, time - t < 2)))),
  ].filter(Boolean);
}

function entrySentence({ node, table, key, value }) {
  const title = TABLE_TITLES[table] ?? table;
  return value === null ? `${node} removes ${key} from its ${title}.` : `${node} notes in its ${title}: ${key}, ${value}.`;
}
