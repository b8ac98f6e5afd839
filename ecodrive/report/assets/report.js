// Draws a page's figures, and keeps the plots over time all on one stretch of it.
"use strict";

const AROUND_EVENT = 10; // s on either side
const PADDING = 0.06; // of the vertical span, above and below

// plotly.py packs each array as base64, and ours are all 32-bit floats.
function unpack(_key, value) {
  if (value?.bdata === undefined) return value;
  const text = atob(value.bdata);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float32Array(bytes.buffer);
}

function read(selector) {
  return [...document.querySelectorAll(selector)].map((element) => ({
    element,
    ...JSON.parse(element.firstChild.textContent, unpack),
  }));
}

const CONFIG = { displayModeBar: false, responsive: true, showTips: false };
const plots = read(".plot");
const figures = read(".figure").map((each) =>
  Plotly.newPlot(each.element, each.data, each.layout, CONFIG),
);

// The first plot shows the state, which spans every log from end to end.
const wholeDrive = (plots[0]?.data ?? [])
  .flatMap((trace) => [trace.x[0], trace.x.at(-1)])
  .reduce(([from, to], time) => [Math.min(from, time), Math.max(to, time)], [Infinity, -Infinity]);

function verticalRange(plot, [from, to]) {
  const { fromZero, leastSpan } = plot.layout.meta;
  let [low, high] = [fromZero ? 0 : Infinity, -Infinity];
  for (const { x, y, meta } of plot.data) {
    for (let at = 0; meta.setsScale && at < x.length; at++) {
      if (x[at] < from || x[at] > to || Number.isNaN(y[at])) continue;
      low = Math.min(low, y[at]);
      high = Math.max(high, y[at]);
    }
  }
  if (low > high) [low, high] = [0, 0];
  if (fromZero) high = Math.max(high, leastSpan);
  const reach = Math.max(high - low, leastSpan) * (0.5 + PADDING);
  return [(low + high) / 2 - reach, (low + high) / 2 + reach];
}

function layoutFor(plot, times) {
  const ranges = { xaxis: times, yaxis: verticalRange(plot, times) };
  const layout = { ...plot.layout };
  for (const [key, axis] of Object.entries(plot.layout)) {
    const range = ranges[key.slice(0, 5)];
    if (range) layout[key] = { ...axis, range: [...range], autorange: false };
  }
  return layout;
}

function show(times) {
  const config = { ...CONFIG, doubleClick: false };
  return Promise.all(
    plots.map((plot) => Plotly.react(plot.element, plot.data, layoutFor(plot, times), config)),
  );
}

Promise.all([show(wholeDrive), ...figures]).then(() => {
  for (const { element } of plots) {
    element.on("plotly_doubleclick", () => show(wholeDrive));
    element.on("plotly_relayout", (change) => {
      const axis = Object.keys(change).find((key) => /^xaxis\d*\.range/.test(key));
      if (axis) show(element.layout[axis.split(".")[0]].range);
    });
  }
  for (const button of document.querySelectorAll("button[data-time]")) {
    const time = Number(button.dataset.time);
    button.addEventListener("click", () => {
      show([time - AROUND_EVENT, time + AROUND_EVENT]);
      document.querySelector("main").scrollIntoView();
    });
  }
  document.body.classList.add("drawn");
});
