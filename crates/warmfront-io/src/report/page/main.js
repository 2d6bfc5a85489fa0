// The state of the page, and the views that show it.

function showHeading() {
  document.title = byId("title").textContent = data.title;
  const kinks = stops.filter(({ kink }) => kink).length;
  const facts = [
    data.status,
    counted(pointCount, "point"),
    kinks > 0 && counted(kinks, "kink"),
    counted(objectives.length, "objective"),
    counted(variables.length, "variable"),
    data.error_bound > 0 && pointCount > 1 && `within ${format(data.error_bound, 2)} of the true front, as a fraction of its ranges`,
  ];
  byId("summary").textContent = facts.filter(Boolean).join(" · ");
  const warning =
    data.status === "unbounded"
      ? "An objective improves without end, so this shows only the front's finite end and its corners. Trace a range of it to see more."
      : `The run ended with the status “${data.status}”, so this may not be the whole front.`;
  const notes = data.status === "optimal" ? data.notes : [warning, ...data.notes];
  byId("notes").append(...notes.map((note) => element("li", {}, note)));
}

function explore() {
  const widest = byMovement.filter((variable) => variable.moves).slice(0, isCurve ? COLOURS.length - 1 : 3);
  const app = {
    // The chosen stop, or null if the caps admit none.
    stop: data.knee ?? 0,
    admitted: allStops,
    caps: new Map(),
    colours: new Map(widest.map((variable, i) => [variable, COLOURS[i]])),
    choose(stop) {
      if (stop === null || stop === app.stop) return;
      app.stop = stop;
      app.remark();
    },
    toggleColour(variable) {
      if (!app.colours.delete(variable)) {
        if (app.colours.size === COLOURS.length) app.colours.delete(app.colours.keys().next().value);
        const taken = [...app.colours.values()];
        app.colours.set(variable, COLOURS.find((colour) => !taken.includes(colour)));
      }
      app.redraw();
    },
    // Only what depends on the chosen stop.
    remark: () => views.forEach((view) => view.mark(app.stop)),
    redraw() {
      views.forEach((view) => view.draw?.());
      app.remark();
    },
  };
  byId("main").hidden = false;
  const views = [frontView, pathsView, pointView, variablesView, bindingView].map((view) => view(app));
  if (!isCurve) setUpCaps(app);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", app.redraw);
  app.redraw();
}

showHeading();
if (stops.length > 0 && objectives.length > 1) explore();
