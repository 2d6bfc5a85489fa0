// Numbers and elements. Names reach the page only as text nodes and attribute values.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Isolated, so that a name in a right-to-left script cannot reorder its sentence.
const named = (item) => element("bdi", {}, item.name);
const nameCell = (name, ...content) => element("td", { title: name }, ...content);
const numberCell = (text) => element("td", { className: "number" }, text);

function barCell(background) {
  const bar = element("div", { className: "bar" });
  bar.style.background = background;
  return element("td", {}, bar);
}

const filled = (fraction, colour = "var(--accent)") =>
  `linear-gradient(to right, ${colour} ${100 * fraction}%, var(--rule) 0)`;

function format(value, digits = 6) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "-∞";
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e12);
  return isPlain ? String(rounded) : rounded.toExponential().replace("+", "");
}

// What rounding leaves of a zero is shown as one.
function valueText({ values, size, digits }, stop) {
  return format(Math.abs(values[stop]) < 1e-14 * size ? 0 : values[stop], digits);
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function matching(items, input) {
  const wanted = input.value.trim().toLowerCase();
  return wanted ? items.filter((item) => item.name.toLowerCase().includes(wanted)) : items;
}

// Fills a menu with the objectives, and returns a function that gives the chosen one.
function objectiveMenu(id, chosen, onChange) {
  const menu = byId(id);
  menu.append(...objectives.map((objective) => element("option", {}, objective.name)));
  menu.selectedIndex = chosen;
  menu.addEventListener("change", onChange);
  return () => objectives[menu.selectedIndex];
}
