// A pair of axes on two canvases: the drawing, and above it what moves with the chosen stop.

const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

// A range with a margin, and its ticks at round numbers.
function axisOf({ least, most }, tickCount) {
  const size = Math.max(-least, most);
  const margin = most - least > NOISE * size ? 0.04 * (most - least) : 0.04 * size || 1;
  const [low, high] = [least - margin, most + margin];
  const rough = (high - low) / tickCount;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= 0.8 * rough);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  return { low, high, ticks: values.map((value) => ({ value, label: format(value, 13) })) };
}

class Chart {
  constructor(id, onResize, onDrag) {
    this.box = byId(id);
    [this.back, this.top] = [0, 1].map(() => this.box.appendChild(element("canvas")).getContext("2d"));
    new ResizeObserver(onResize).observe(this.box);
    const drag = (event) => {
      const { left, top } = this.box.getBoundingClientRect();
      onDrag(event.clientX - left, event.clientY - top);
    };
    this.box.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.box.setPointerCapture(event.pointerId);
      drag(event);
    });
    this.box.addEventListener("pointermove", (event) => {
      if (this.box.hasPointerCapture(event.pointerId)) drag(event);
    });
  }

  // Clears the chart, draws its axes, and sets the maps `x` and `y` from values to pixels.
  frame(across, up) {
    const [width, height, pen] = [this.box.clientWidth, this.box.clientHeight, this.back];
    for (const layer of [this.back, this.top]) {
      layer.canvas.width = Math.round(width * devicePixelRatio);
      layer.canvas.height = Math.round(height * devicePixelRatio);
      layer.scale(devicePixelRatio, devicePixelRatio);
      layer.lineJoin = "round";
      layer.font = "12px system-ui, sans-serif";
    }
    const [xAxis, yAxis] = [axisOf(across, Math.max(2, width / 130)), axisOf(up, 5)];
    const labelWidth = Math.max(0, ...yAxis.ticks.map(({ label }) => pen.measureText(label).width));
    const area = (this.area = { left: Math.max(70, labelWidth + 30), right: width - 22, top: 6, bottom: height - 42 });
    const mapping = ({ low, high }, start, end) => (value) => start + ((value - low) / (high - low)) * (end - start);
    this.x = mapping(xAxis, area.left, area.right);
    this.y = mapping(yAxis, area.bottom, area.top);

    Object.assign(pen, { fillStyle: themed("--soft"), textBaseline: "middle", textAlign: "right" });
    for (const { value, label } of yAxis.ticks) {
      this.level(pen, Math.round(this.y(value)) + 0.5, themed("--rule"));
      pen.fillText(label, area.left - 6, this.y(value));
    }
    pen.textAlign = "center";
    for (const { value, label } of xAxis.ticks) {
      this.upright(pen, Math.round(this.x(value)) + 0.5, themed("--rule"));
      pen.fillText(label, this.x(value), area.bottom + 12);
    }
    Object.assign(pen, { fillStyle: themed("--ink"), font: "13px system-ui, sans-serif" });
    pen.fillText(shortened(pen, across.title, area.right - area.left), (area.left + area.right) / 2, height - 10);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(shortened(pen, up.title, area.bottom - area.top), -(area.top + area.bottom) / 2, 9);
    pen.restore();
  }

  clearTop() {
    this.top.clearRect(0, 0, this.box.clientWidth, this.box.clientHeight);
    return this.top;
  }

  level(pen, y, colour) {
    stroke(pen, colour, 1, () => (pen.moveTo(this.area.left, y), pen.lineTo(this.area.right, y)));
  }

  upright(pen, x, colour) {
    stroke(pen, colour, 1, () => (pen.moveTo(x, this.area.top), pen.lineTo(x, this.area.bottom)));
  }
}

function shortened(pen, text, width) {
  const fraction = width / pen.measureText(text).width;
  const characters = [...text];
  return fraction >= 1 ? text : `${characters.slice(0, Math.max(0, fraction * characters.length - 2)).join("")}…`;
}

function stroke(pen, colour, width, path) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.beginPath();
  path();
  pen.stroke();
}

function dot(pen, x, y, radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function ring(pen, x, y, radius, colour) {
  stroke(pen, colour, 2, () => pen.arc(x, y, radius, 0, 2 * Math.PI));
}

// A line through the stops, with the front's gaps. It returns how many corners it took.
// The method of Douglas and Peucker leaves out the stops that would not show.
function curve(pen, xs, ys, colour, width) {
  const MOST_PIXELS_OFF = 0.25;
  let corners = 0;
  const join = (first, last) => {
    for (const ends = [last]; ends.length > 0; ) {
      const end = ends.at(-1);
      const [dx, dy] = [xs[end] - xs[first], ys[end] - ys[first]];
      const squaredLength = dx * dx + dy * dy;
      let [farthest, most] = [null, MOST_PIXELS_OFF ** 2];
      for (let stop = first + 1; stop < end; stop++) {
        const x = xs[stop] - xs[first];
        const y = ys[stop] - ys[first];
        const along = Math.min(1, Math.max(0, (x * dx + y * dy) / squaredLength || 0));
        const squaredDistance = (x - along * dx) ** 2 + (y - along * dy) ** 2;
        if (squaredDistance > most) (farthest = stop), (most = squaredDistance);
      }
      if (farthest !== null) {
        ends.push(farthest);
      } else {
        first = ends.pop();
        pen.lineTo(xs[first], ys[first]);
        corners++;
      }
    }
  };
  stroke(pen, colour, width, () => {
    for (const [first, last] of pieces) {
      pen.moveTo(xs[first], ys[first]);
      join(first, last);
    }
  });
  return corners;
}
