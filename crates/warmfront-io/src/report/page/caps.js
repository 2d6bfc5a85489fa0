// With three objectives or more: a cap on each, and the best of the points that meet them all.

function setUpCaps(app) {
  const STEPS = 1000;
  const goal = objectiveMenu("goal", 0, apply);
  const controls = objectives.map(control);
  byId("caps").append(...controls.map(({ row }) => row));
  byId("lift").addEventListener("click", () => {
    controls.forEach(({ lift }) => lift());
    apply();
  });
  byId("caps-section").hidden = false;
  showCount();

  function control(objective) {
    const { name, least, most, range, sign, digits } = objective;
    const relation = sign > 0 ? "at most" : "at least";
    const loosest = sign > 0 ? STEPS : 0;
    const slider = element("input", { type: "range", min: 0, max: STEPS, disabled: !objective.moves });
    const field = element("input", { type: "number", step: "any", placeholder: "no cap" });
    for (const input of [slider, field]) input.setAttribute("aria-label", `${name} ${relation}`);
    const read = () => {
      if (Number.isFinite(field.valueAsNumber)) app.caps.set(objective, field.valueAsNumber);
      else app.caps.delete(objective);
    };
    slider.addEventListener("input", () => {
      const step = slider.valueAsNumber;
      // The tightest cap is not rounded, so that the best point meets it.
      if (step === STEPS - loosest) field.value = sign > 0 ? least : most;
      else field.value = step === loosest ? "" : format(least + (step / STEPS) * range, digits);
      read();
      apply();
    });
    field.addEventListener("input", () => {
      read();
      slider.value = app.caps.has(objective) ? STEPS * objective.fraction(field.valueAsNumber) : loosest;
      apply();
    });
    const lift = () => {
      [slider.value, field.value] = [loosest, ""];
      read();
    };
    lift();
    const cells = [relation, slider, field].map((content) => element("td", {}, content));
    return { lift, row: element("tr", {}, nameCell(name, name), ...cells) };
  }

  function apply() {
    const caps = [...app.caps];
    const meets = (stop) => caps.every(([{ values, sign, range }, cap]) => sign * (values[stop] - cap) <= NOISE * range);
    app.admitted = allStops.filter(meets);
    // The other objectives break ties.
    const overall = (stop) => objectives.reduce((sum, objective) => sum + worseness(objective, stop), 0);
    app.stop = leastBy(app.admitted, (stop) => worseness(goal(), stop) + NOISE * overall(stop));
    showCount();
    app.redraw();
  }

  function showCount() {
    byId("admitted").textContent = app.admitted.length
      ? `Within the caps: ${app.admitted.length.toLocaleString("en")} of ${counted(stops.length, "point")}.`
      : "No point on this page meets all the caps. Loosen one, or trace more points.";
  }
}
