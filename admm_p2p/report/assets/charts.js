// Draws each chart from the JSON that follows it, and keeps it fitted to the screen or the paper.
"use strict";

(() => {
  const TICK_PX = 75;
  const HEIGHT_PX = 320;
  const PAPER_HEIGHT_PX = 245;
  const RESIZE_PAUSE_MS = 150;
  const AXIS = {
    automargin: true,
    gridcolor: "#e9edf1",
    linecolor: "#c5cdd6",
    zerolinecolor: "#98a2ad",
    title: { standoff: 8, font: { size: 12 } },
    separatethousands: true,
    exponentformat: "none",
    hoverformat: ",.4~r",
  };
  const LOOK = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#46525f" },
    margin: { l: 8, r: 20, t: 8, b: 8 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "#fff", namelength: 40 },
    xaxis: { ...AXIS, showgrid: false, showline: true, zeroline: false, ticks: "outside", tickcolor: "#c5cdd6" },
    yaxis: { ...AXIS, fixedrange: true, ticklabelstandoff: 4 },
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };

  // A value holds for its whole step, so it is drawn level around the step's middle.
  function asSteps({ data, layout, point_h }, clock) {
    const starts = Array.from({ length: Math.ceil(clock.hours / point_h - 1e-9) }, (_, at) => at * point_h);
    const spans = starts.map((from) => [from, Math.min(from + point_h, clock.hours)]);
    const padded = (list) => [list[0], ...list, list.at(-1)];
    const x = [1e-3, ...spans.map(([from, to]) => (from + to) / 2), clock.hours - 1e-3];
    for (const trace of data) {
      Object.assign(trace, { x, y: padded(trace.y), line: { ...trace.line, shape: "hvh" } });
    }
    const key = (hours) => hours.toFixed(3);
    x.forEach((hours, at) => (x[at] = Number(key(hours))));
    layout.xaxis.hoverformat = ".3f";
    layout.xaxis.labelalias = Object.fromEntries(padded(spans).map((span, at) => [key(x[at]), clock.span(...span)]));
  }

  // Plotly fails on a width of zero, which a hidden or collapsing window gives.
  const width = (plot) => Math.max(plot.clientWidth, 240);

  function ticks(plot, [from, to]) {
    return plot.clock.ticks(from, to, width(plot) / TICK_PX);
  }

  function tickAfterZoom(plot, change) {
    if ("xaxis.tickvals" in change) return;
    const { tickvals, ticktext } = ticks(plot, plot.layout.xaxis.range);
    Plotly.relayout(plot, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  }

  // A new size is drawn afresh: after a mere relayout, a legend that wraps differently can cover the data.
  function draw(plot) {
    const spec = JSON.parse(plot.nextElementSibling.textContent);
    const { data, layout } = spec;
    if (spec.clock) {
      plot.clock = new Clock(spec.clock);
      const range = [0, plot.clock.hours];
      const title = { text: `Local time (${plot.clock.zone})` };
      layout.xaxis = { range, title, tickangle: 0, ...ticks(plot, range), ...layout.xaxis };
      if (spec.point_h) asSteps(spec, plot.clock);
    }
    // Three charts fit on a printed page, unless one asks for more height than usual.
    const usual = document.body.classList.contains("paper") ? PAPER_HEIGHT_PX : HEIGHT_PX;
    const height = layout.height > HEIGHT_PX ? layout.height : usual;
    plot.style.minHeight = `${height}px`;
    plot.classList.remove("drawn");
    Plotly.newPlot(plot, data, { ...layout, width: width(plot), height, template: { layout: LOOK } }, CONFIG).then(() => {
      if (plot.clock) plot.on("plotly_relayout", (change) => tickAfterZoom(plot, change));
      plot.classList.add("drawn");
    });
  }

  const plots = [...document.querySelectorAll(".chart")];
  let timer;

  // One at a time, so that the page can be read and scrolled meanwhile.
  function fitFrom(index) {
    if (index >= plots.length) return;
    timer = setTimeout(fitFrom, 0, index + 1);
    if (plots[index].layout?.width !== width(plots[index])) draw(plots[index]);
  }

  fitFrom(0);
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(fitFrom, RESIZE_PAUSE_MS, 0);
  });
  for (const [event, onPaper] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      document.body.classList.toggle("paper", onPaper);
      plots.forEach(draw);
    });
  }
})();
