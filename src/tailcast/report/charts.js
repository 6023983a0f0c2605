const RED = "#c62828", BLUE = "#1f5fa8", GREY = "#8a939e";
const options = { displayModeBar: false, responsive: true };

function layout(xaxis, yaxis) {
  const axis = { gridcolor: "#e8eaed", zerolinecolor: "#c5cad1", automargin: true };
  return {
    margin: { l: 10, r: 10, t: 10, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
  };
}

function drawLosses(element, chart) {
  const x = chart.dates;
  const marks = (name, days, y, marker) => ({ name, x: days.map((day) => x[day]), y: days.map(y), mode: "markers", marker });
  Plotly.newPlot(element, [
    { name: "Loss", x, y: chart.loss, mode: "lines", line: { color: GREY, width: 0.8 } },
    { name: "VaR", x, y: chart.var, mode: "lines", line: { color: BLUE, width: 1.4 }, fill: "tozeroy", fillcolor: "#1f5fa81a" },
    { name: "ES", x, y: chart.es, mode: "lines", line: { color: BLUE, width: 0.7, dash: "dot" } },
    marks("Exception", chart.exceptions, (day) => chart.loss[day], { color: RED, size: 7 }),
    marks("Missing", chart.missing, () => 0, { color: "#b26a00", size: 7, symbol: "x" }),
  ], { ...layout({ type: "date" }, { hoverformat: ",.0f" }), hovermode: "x unified" }, options);
}

function drawQuantiles(element, chart) {
  const ends = [chart.expected[0], chart.expected.at(-1)];
  Plotly.newPlot(element, [
    { x: ends, y: ends, mode: "lines", line: { color: GREY, width: 1 }, hoverinfo: "skip" },
    { x: chart.expected, y: chart.seen, mode: "markers", marker: { color: BLUE, size: 4 }, hoverinfo: "x+y" },
  ], { ...layout({ title: { text: "Expected" } }, { title: { text: "Seen" } }), showlegend: false }, options);
}

const charts = JSON.parse(document.getElementById("charts").textContent);
const elements = [...document.querySelectorAll("[data-chart]")];
for (const element of elements) {
  (element.classList.contains("losses") ? drawLosses : drawQuantiles)(element, charts[element.dataset.chart]);
}

// On paper the charts have fixed widths, since a browser prints before a responsive chart has had time to follow.
window.addEventListener("beforeprint", () => elements.forEach((element) => {
  Plotly.relayout(element, { width: element.classList.contains("losses") ? 680 : 215, height: 210 });
}));
window.addEventListener("afterprint", () => elements.forEach((element) => {
  Plotly.relayout(element, { width: null, height: null, autosize: true });
}));
