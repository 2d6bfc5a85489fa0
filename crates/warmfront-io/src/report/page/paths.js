// The variables against one objective. A few are in colour, and the others behind them in grey.

// Okabe and Ito's colours that show on both light and dark, and a violet.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8e6fd8"];

function nameButton(app, variable) {
  const colour = app.colours.get(variable);
  const swatch = element("span", { className: "swatch" });
  if (colour) swatch.style.background = swatch.style.borderColor = colour;
  const button = element("button", { type: "button", className: "name" }, swatch, named(variable));
  button.setAttribute("aria-pressed", Boolean(colour));
  button.addEventListener("click", () => app.toggleColour(variable));
  return button;
}

// The objective over which the stops are spread most evenly, so that no part of a path is squeezed.
function evenestObjective() {
  const unevenness = ({ values, range }) =>
    values.toSorted().reduce((sum, value, i, all) => sum + (i ? ((value - all[i - 1]) / range) ** 2 : 0), 0);
  return leastBy(objectives.keys(), (k) => unevenness(objectives[k])) ?? 0;
}

function pathsView(app) {
  // More grey lines, or more corners in them, would only darken the chart and slow it.
  const [MOST_GREY, MOST_CORNERS] = [2000, 50_000];
  const against = objectiveMenu("against", evenestObjective(), app.redraw);
  const xOf = (stop) => chart.x(against().values[stop]);
  const chart = new Chart("paths", app.redraw, (x) => app.choose(leastBy(app.admitted, (stop) => Math.abs(xOf(stop) - x))));
  const rescale = byId("rescale");
  rescale.addEventListener("change", app.redraw);
  const heightOf = ({ values, fraction }) =>
    rescale.checked ? (stop) => chart.y(fraction(values[stop])) : (stop) => chart.y(values[stop]);
  byId("paths-section").hidden = stops.length < 2 || variables.length === 0;

  return {
    draw() {
      const moving = matching(byMovement, byId("variables-filter")).filter((variable) => variable.moves);
      const grey = isCurve ? moving.filter((variable) => !app.colours.has(variable)).slice(0, MOST_GREY) : [];
      const shown = [...grey, ...app.colours.keys()];
      const extent = {
        least: Math.min(...shown.map((variable) => variable.least)),
        most: Math.max(...shown.map((variable) => variable.most)),
      };
      const title = rescale.checked ? "fraction of its range" : "value";
      chart.frame(against(), { ...(rescale.checked || !shown.length ? { least: 0, most: 1 } : extent), title });

      const [pen, faint] = [chart.back, themed("--faint")];
      const [xs, ys] = [Float64Array.from(allStops, xOf), new Float64Array(stops.length)];
      const path = (variable, colour, width) => {
        const yOf = heightOf(variable);
        for (let stop = 0; stop < ys.length; stop++) ys[stop] = yOf(stop);
        return curve(pen, xs, ys, colour, width);
      };
      pen.globalAlpha = Math.min(0.8, 6 / Math.sqrt(grey.length));
      let drawn = 0;
      for (let corners = 0; drawn < grey.length && corners < MOST_CORNERS; drawn++) corners += path(grey[drawn], faint, 1);
      pen.globalAlpha = 1;
      const unjoined = app.admitted.filter((stop) => !stops[stop].joined && !stops[stop + 1]?.joined);
      for (const [variable, colour] of app.colours) {
        const yOf = heightOf(variable);
        if (isCurve) path(variable, colour, 2);
        for (const stop of unjoined) dot(pen, xs[stop], yOf(stop), 2, colour);
      }
      byId("legend").replaceChildren(...[...app.colours.keys()].map((variable) => nameButton(app, variable)));
      const isCut = isCurve && drawn < moving.filter((variable) => !app.colours.has(variable)).length;
      const cut = isCut ? `Of ${counted(moving.length, "moving variable")}, those with the widest range are drawn; Find narrows them. ` : "";
      byId("paths-hint").textContent = `${cut}Click a variable's name to colour its path.`;
    },
    mark(stop) {
      const pen = chart.clearTop();
      if (stop === null) return;
      chart.upright(pen, xOf(stop), themed("--soft"));
      for (const [variable, colour] of app.colours) {
        dot(pen, xOf(stop), heightOf(variable)(stop), 5.5, themed("--card"));
        dot(pen, xOf(stop), heightOf(variable)(stop), 4, colour);
      }
    },
  };
}
