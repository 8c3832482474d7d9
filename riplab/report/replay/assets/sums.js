// @ts-check
// The arithmetic behind a change: each offer plus its link's cost, against what the router had.

/** @typedef {{via: string, offer: number, cost: number, extra: number, total: number}} Sum */

/** Nothing if no offer was weighed, as when a route times out.
 * @param {any} recording @param {any} change @returns {Sum[]} */
function sumsOf(recording, change) {
  const { router, speaker, offered, metric, via, state, index } = change;
  const costOf = (/** @type {string} */ network) => recording.cost(router, network, index, change.prefix);
  /** @type {(via: string, total: number, cost: number) => Sum} */
  const kept = (from, total, cost) => ({ via: from, offer: total - cost, cost, extra: 0, total });
  if (change.kind || (state === "usable" && !via)) return [];
  if (change.distances?.length) {
    return change.distances.map((/** @type {[string, number]} */ [from, total]) =>
      kept(from, total, costOf(from === via ? change.network : recording.linksBetween(router, from)[0]?.whole)));
  }
  if (recording.keepsOffers) return state === "usable" && metric != null ? [kept(via, metric, costOf(change.network))] : [];
  if (offered == null) return [];
  const cost = costOf(change.heardOn);
  // An offset adds to an offer too, and shows only in the metric that was taken.
  const total = state === "usable" && change.rule !== "multipath" && metric != null ? metric : offered + cost;
  return [{ via: speaker, offer: offered, cost, extra: total - offered - cost, total }];
}

/** @param {any} recording @param {any} change @returns {Element[]} */
function sumLine(recording, change) {
  const sums = sumsOf(recording, change);
  if (!sums.length) return [];
  const old = recording.route(change.router, change.prefix, change.index);
  const term = (/** @type {Sum} */ sum) => {
    const isTaken = change.state === "usable" && [change.via, ...change.also].includes(sum.via);
    const isEndless = recording.isGraph && sum.offer >= recording.infinity;
    const text = recording.say(sum.extra ? "sum_offset" : "sum", isEndless ? { ...sum, offer: "∞", total: "∞" } : sum);
    const isTooFar = !isTaken && !isEndless && sum.total + recording.ownMetric >= recording.infinity;
    return html("span", { class: classes("term", isTaken && "taken") },
      isTooFar ? recording.say("sum_infinite", { sum: text }) : text, isTaken && sums.length > 1 && " ✓");
  };
  const had = old?.state === "usable" ? (old.via ? "had" : "had_direct") : old ? "had_lost" : "had_none";
  return [...sums.map(term), html("span", { class: "had" }, recording.say(had, { ...old, metric: recording.metricOf(old) }))];
}
