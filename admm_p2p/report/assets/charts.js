// Draws each chart from the JSON that follows it, and keeps it fitted to the screen or the paper.
"use strict";

(() => {
  const TICK_PX = 75;
  const HEIGHT_PX = 320;
  const PAPER_HEIGHT_PX = 245;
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

  function fit(plot) {
    // Three charts fit on a printed page. One with a row for each name needs its full height.
    const onPaper = document.body.classList.contains("paper");
    const height = onPaper && plot.screenHeight === HEIGHT_PX ? PAPER_HEIGHT_PX : plot.screenHeight;
    const update = { width: width(plot), height };
    plot.style.minHeight = `${height}px`;
    if (plot.clock) {
      const { tickvals, ticktext } = ticks(plot, plot.layout.xaxis.range);
      Object.assign(update, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
    }
    Plotly.relayout(plot, update);
  }

  function draw(plot) {
    if (plot.layout) return;
    const spec = JSON.parse(plot.nextElementSibling.textContent);
    const { data, layout } = spec;
    if (spec.clock) {
      plot.clock = new Clock(spec.clock);
      const range = [0, plot.clock.hours];
      const title = { text: `Local time (${plot.clock.zone})` };
      layout.xaxis = { range, title, tickangle: 0, ...ticks(plot, range), ...layout.xaxis };
      if (spec.point_h) asSteps(spec, plot.clock);
    }
    const fitted = { height: HEIGHT_PX, ...layout, width: width(plot), template: { layout: LOOK } };
    plot.screenHeight = fitted.height;
    Plotly.newPlot(plot, data, fitted, CONFIG).then(() => {
      plot.on("plotly_relayout", (change) => "width" in change || fit(plot));
      plot.classList.add("drawn");
    });
  }

  const plots = [...document.querySelectorAll(".chart")];

  // One at a time, so that the page can be read and scrolled meanwhile.
  (function drawFrom(index) {
    if (index === plots.length) return;
    setTimeout(() => drawFrom(index + 1));
    draw(plots[index]);
  })(0);

  addEventListener("resize", () => plots.filter((plot) => plot.layout && plot.layout.width !== width(plot)).forEach(fit));
  addEventListener("beforeprint", () => {
    document.body.classList.add("paper");
    plots.forEach(draw);
    plots.forEach(fit);
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("paper");
    plots.forEach(fit);
  });
})();
