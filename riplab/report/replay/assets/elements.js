// Small helpers. All text enters the page as text nodes, so no name is ever read as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const byId = (id) => document.getElementById(id);
const classes = (...names) => names.filter(Boolean).join(" ");
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const toMillisecond = (seconds) => Math.round(seconds * 1000) / 1000;
/** IPv6 prefixes begin alike, so they keep their end. */
const shorten = (text, most) => (text.length <= most ? text : /:.*\/\d+$/.test(text) ? `…${text.slice(1 - most)}` : `${text.slice(0, most - 1)}…`);
/** The IP version of a prefix. */
const versionOf = (prefix) => (prefix?.includes(":") ? 6 : 4);
/** What has a network's `prefix` and `costs`, in the IP version of a destination if it has both. */
const stackOn = (network, prefix) => (versionOf(prefix) === 6 && network.ipv6) || network;
/** A table's cell, in which an IPv6 prefix wraps and other text is cut. */
const prefixCell = (text, attributes = {}) => (versionOf(text) === 4 ? html("td", attributes, text)
  : html("td", { ...attributes, class: "ipv6" }, text.split(/(?<=:)(?!:)/).flatMap((group) => [group, html("wbr")])));
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** How many items at the front of a sorted list pass the test. */
function countWhile(items, passes) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

function appendTo(lists, key, item) {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key).push(item);
}
