// The price and auction charts, drawn as SVG, and the day's timeline.

import { clock, empty, figure, h } from "./dom.js";

const MINUTE = 60_000;
const WIDTH = 720;
const HEIGHT = 320;
const AREA = { left: 12, right: WIDTH - 72, top: 14, bottom: HEIGHT - 26 };

function scale(values, from, to) {
  const low = Math.min(...values);
  const high = Math.max(...values);
  const place = (value) =>
    high === low ? (from + to) / 2 : from + ((value - low) / (high - low)) * (to - from);
  return Object.assign(place, { low, high });
}

// Round values, about five of them.
function ticks({ low, high }) {
  if (low === high) return [low];
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((times) => times * power >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, n) => +((first + n) * step).toFixed(6));
}

const acrossFirst = ([x, y]) => `H${x}V${y}`;
const downFirst = ([x, y]) => `V${y}H${x}`;
const steps = ([[x, y], ...rest], step = acrossFirst) => `M${x} ${y}${rest.map(step).join("")}`;

const under = (x, text, anchor = "middle") =>
  h("text", { x, y: HEIGHT - 8, "text-anchor": anchor }, text);

const chart = (label, y, ...marks) =>
  h(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    ticks(y).map((value) => [
      h("path", { class: "grid", d: `M${AREA.left} ${y(value)}H${AREA.right}` }),
      h("text", { x: AREA.right + 8, y: y(value) + 4 }, figure(value)),
    ]),
    marks,
  );

export function priceChart(points, previousClose) {
  if (!points.length) return empty("No trade has set a price today.");
  const times = points.map(([time]) => Date.parse(time));
  // Under a manual clock many trades share one instant.
  const places = new Set(times).size * 2 > times.length ? times : times.map((_, n) => n);
  const x = scale(places, AREA.left, AREA.right);
  const prices = points.map(([, price]) => +price);
  const y = scale([...prices, +(previousClose ?? prices[0])], AREA.bottom, AREA.top);
  const line = prices.map((price, n) => [x(places[n]), y(price)]);
  return chart(
    "Today's prices. The dashed line is the previous close.",
    y,
    previousClose &&
      h("path", { class: "reference", d: `M${AREA.left} ${y(+previousClose)}H${AREA.right}` }),
    h("path", { class: "shade", d: `${steps(line)}V${AREA.bottom}H${line[0][0]}Z` }),
    h("path", { class: "price", d: steps(line) }),
    h("circle", { class: "dot", cx: line.at(-1)[0], cy: line.at(-1)[1], r: 3.5 }),
    under(AREA.left, clock(points[0][0]), "start"),
    under(AREA.right, clock(points.at(-1)[0]), "end"),
  );
}

export function auctionChart(crossings, price, volume) {
  const prices = crossings.map((one) => +one.price);
  const quantities = crossings.flatMap((one) => [one.demand, one.supply]);
  const x = scale(prices, AREA.left + 16, AREA.right - 16);
  const y = scale([0, ...quantities], AREA.bottom, AREA.top);
  const curve = (side) => crossings.map((one) => [x(+one.price), y(one[side])]);
  return chart(
    "Demand and supply at each price",
    y,
    h("path", { class: "demand", d: steps(curve("demand"), downFirst) }),
    h("path", { class: "supply", d: steps(curve("supply")) }),
    price && [
      h("path", { class: "reference", d: `M${x(+price)} ${AREA.top}V${AREA.bottom}` }),
      h("circle", { class: "dot", cx: x(+price), cy: y(volume), r: 4.5 }),
    ],
    ticks(x).map((value) => under(x(value), figure(value))),
  );
}

// Every phase gets room for its name, however short it is.
export function timeline(schedule, now) {
  const at = schedule.map((step) => Date.parse(step.time));
  const current = at.findLastIndex((time) => time <= Date.parse(now));
  const phases = schedule.map((step, n) => {
    const length = (at[n + 1] ?? at[n]) - at[n];
    let done = n <= current ? 1 : 0;
    if (n === current && length) done = (Date.parse(now) - at[n]) / length;
    const attributes = {
      "aria-current": n === current && "step",
      style: `flex-grow:${length / MINUTE};--done:${done * 100}%`,
    };
    return h("li", attributes, h("time", null, step.time.slice(11, 16)), step.venue_state);
  });
  return h("ol", { class: "timeline" }, phases);
}
