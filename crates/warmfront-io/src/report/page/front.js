// The chart of the front: a curve, or for more objectives any two of them with a third as colour.

// From dark blue for the best to orange for the worst, which colour-blind readers tell apart.
function shadeOf(fraction) {
  const mix = (best, worst) => Math.round(best + fraction * (worst - best));
  return `rgb(${mix(0, 240)} ${mix(100, 160)} ${mix(200, 20)})`;
}

const worseness = (objective, stop) => {
  const fraction = objective.fraction(objective.values[stop]);
  return objective.moves ? (objective.sign > 0 ? fraction : 1 - fraction) : 0;
};

function frontView(app) {
  const MOST_LARGE_KINKS = 60;
  const kinks = allStops.filter((stop) => stops[stop].kink);
  const [across, up, shade] = ["across", "up", "shade"].map((id, k) => objectiveMenu(id, k, app.redraw));
  const xOf = (stop) => chart.x(across().values[stop]);
  const yOf = (stop) => chart.y(up().values[stop]);
  const nearest = (x, y) => leastBy(app.admitted, (stop) => Math.hypot(xOf(stop) - x, yOf(stop) - y));
  const chart = new Chart("front", app.redraw, (x, y) => app.choose(nearest(x, y)));
  const slider = byId("position");
  let order = allStops;
  slider.addEventListener("input", () => app.choose(order[slider.valueAsNumber]));
  byId("knee").addEventListener("click", () => app.choose(data.knee));
  byId("axes").hidden = isCurve;

  function drawCurve(pen) {
    const [accent, kinkColour] = [themed("--accent"), themed("--kink")];
    curve(pen, allStops.map(xOf), allStops.map(yOf), accent, 2);
    for (const stop of allStops) dot(pen, xOf(stop), yOf(stop), stops.length > 300 ? 1.2 : 2.2, accent);
    const r = kinks.length > MOST_LARGE_KINKS ? 3 : 6;
    for (const stop of kinks) {
      const [x, y] = [xOf(stop), yOf(stop)];
      pen.fillStyle = kinkColour;
      pen.fill(new Path2D(`M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z`));
    }
  }

  function drawCloud(pen) {
    const [admitted, faint] = [new Set(app.admitted), themed("--faint")];
    for (const stop of allStops) if (!admitted.has(stop)) dot(pen, xOf(stop), yOf(stop), 1.6, faint);
    for (const stop of admitted) dot(pen, xOf(stop), yOf(stop), 3.2, shadeOf(worseness(shade(), stop)));
    pen.setLineDash([5, 4]);
    const isInside = (objective) => app.caps.get(objective) >= objective.least && app.caps.get(objective) <= objective.most;
    if (isInside(across())) chart.upright(pen, chart.x(app.caps.get(across())), themed("--ink"));
    if (isInside(up())) chart.level(pen, chart.y(app.caps.get(up())), themed("--ink"));
    pen.setLineDash([]);
  }

  function key() {
    const mark = (className, sign, label) => [element("span", { className }, sign), ` ${label}\u2003`];
    const shaded = (fraction) => Object.assign(element("span", {}, "●"), { style: `color: ${shadeOf(fraction)}` });
    return [
      ...(isCurve ? [] : [shaded(0), " best to ", shaded(1), " worst ", named(shade()), "\u2003"]),
      ...(kinks.length ? mark("kink", "◆", "kink") : []),
      ...mark("knee", "○", "knee"),
      "Drag to choose a point.",
    ];
  }

  return {
    draw() {
      chart.frame(across(), up());
      (isCurve ? drawCurve : drawCloud)(chart.back);
      if (data.knee !== null) ring(chart.back, xOf(data.knee), yOf(data.knee), 8, themed("--knee"));
      const { values } = across();
      order = isCurve ? allStops : app.admitted.toSorted((a, b) => values[a] - values[b]);
      Object.assign(slider, { max: Math.max(0, order.length - 1), disabled: order.length < 2 });
      byId("knee").disabled = !app.admitted.includes(data.knee);
      byId("front-key").replaceChildren(...key());
    },
    mark(stop) {
      const pen = chart.clearTop();
      if (stop === null) return;
      slider.value = order.indexOf(stop);
      slider.setAttribute("aria-valuetext", stopTitle(stop));
      chart.upright(pen, xOf(stop), themed("--faint"));
      chart.level(pen, yOf(stop), themed("--faint"));
      dot(pen, xOf(stop), yOf(stop), 6.5, themed("--card"));
      dot(pen, xOf(stop), yOf(stop), 5, themed("--ink"));
    },
  };
}
