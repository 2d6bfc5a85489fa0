// The variables and the binding constraints of the chosen point.

const FIRST_ROWS = 30;

// A table that makes only its first rows until more are asked for, which keeps dragging quick.
function pagedTable(id, onFilter, onMore) {
  let limit = FIRST_ROWS;
  const [more, filter] = [byId(`${id}-more`), byId(`${id}-filter`)];
  more.addEventListener("click", () => {
    limit *= 4;
    onMore();
  });
  filter.addEventListener("input", () => {
    limit = FIRST_ROWS;
    onFilter();
  });
  return (items, row, summary) => {
    const found = matching(items, filter);
    byId(id).replaceChildren(...found.slice(0, limit).map(row));
    more.hidden = found.length <= limit;
    more.textContent = `Show more (${(found.length - limit).toLocaleString("en")} left)`;
    byId(`${id}-count`).textContent = found === items ? summary : `${found.length} found. ${summary}`;
  };
}

function variablesView(app) {
  const fill = pagedTable("variables", app.redraw, app.remark);
  const order = byId("order");
  order.value = variables.length > FIRST_ROWS ? "size" : "given";
  order.addEventListener("change", app.remark);
  const orders = {
    given: () => variables,
    size: (stop) => variables.toSorted((a, b) => Math.abs(b.values[stop]) - Math.abs(a.values[stop])),
    movement: () => byMovement,
  };
  const boundAt = ({ bounds }, stop) => (bounds?.isEquality ? "fixed" : ["", "lower", "upper"][bounds?.sides[stop] ?? NEITHER]);
  return {
    mark(stop) {
      if (stop === null) return;
      const row = (variable) =>
        element(
          "tr",
          {},
          nameCell(variable.name, nameButton(app, variable)),
          numberCell(valueText(variable, stop)),
          barCell(variable.moves ? filled(variable.fraction(variable.values[stop]), app.colours.get(variable) ?? "var(--soft)") : "none"),
          element("td", { className: "hint" }, boundAt(variable, stop)),
        );
      const held = variables.filter((variable) => boundAt(variable, stop)).length;
      const summary = counted(variables.length, "variable") + (data.constraints ? `, ${held.toLocaleString("en")} at a bound.` : ".");
      fill(orders[order.value](stop), row, summary);
    },
  };
}

// A strip from the first stop to the last, coloured where the constraint binds on this side.
function extentOf({ sides }, side) {
  if (!isCurve) return filled(sides.filter((own) => own === side).length / stops.length);
  const runs = [];
  for (let end = 1; end <= sides.length; end++) {
    if (sides[end] === sides[end - 1]) continue;
    runs.push(`var(${sides[end - 1] === side ? "--accent" : "--rule"}) 0 ${(100 * end) / sides.length}%`);
  }
  return `linear-gradient(to right, ${runs})`;
}

function bindingView(app) {
  const fill = pagedTable("binding", app.remark, app.remark);
  const hasMultipliers = Boolean(data.constraints?.multipliers);
  byId("binding-multiplier").hidden = !hasMultipliers;
  byId("binding-extent").textContent = isCurve ? "where" : "how often";
  return {
    mark(stop) {
      if (stop === null) return;
      const price = ({ multipliers }) => Math.abs(multipliers?.[stop]) || 0;
      const binding = constraints.filter(({ sides }) => sides[stop] !== NEITHER);
      // A model may have thousands of equalities and bounds, which would bury the rows that come and go.
      const rank = ({ isRow, isEquality }) => (isRow ? 0 : 2) + isEquality;
      binding.sort((a, b) => rank(a) - rank(b) || price(b) - price(a));
      const row = (constraint) => {
        const { name, isRow, isEquality, lower, upper, sides, multipliers } = constraint;
        const [relation, limit] = sides[stop] === UPPER ? ["≤", upper] : [isEquality ? "=" : "≥", lower];
        return element(
          "tr",
          {},
          nameCell(name, isRow ? "" : element("span", { className: "hint" }, "bound of "), named(constraint)),
          numberCell(`${relation} ${format(limit, 8)}`),
          barCell(extentOf(constraint, sides[stop])),
          hasMultipliers ? numberCell(format(multipliers[stop], 4)) : "",
        );
      };
      const rows = binding.filter(({ isRow }) => isRow).length;
      const allRows = counted(constraints.length - variables.length, "row");
      fill(binding, row, `${rows.toLocaleString("en")} of ${allRows}, and ${counted(binding.length - rows, "bound")}.`);
    },
  };
}
