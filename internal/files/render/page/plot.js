// The plots arrive drawn. This adds their switches, their pointer and the labels of their points.
// Names are set only as textContent, so they stay text.

// scale.go has the same two numbers.
const SCALE_MARGIN = 0.04;
const Y_STEPS = 7;
// The pixels between a point and its label, and between the cursor and the readout.
const LABEL_GAP = 7;
const READOUT_GAP = 14;
const DOT_RADIUS = 4;

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

const warp = (scale, x) => (scale.log ? Math.log10(x) : x);

// place returns a value's distance from the low end, as a percentage of the axis.
const place = (scale, x) => (100 * (warp(scale, x) - scale.low)) / (scale.high - scale.low);

function spell(scale, x, digits = 4) {
  const write = (x) => (x + 0).toLocaleString("en-US", { maximumSignificantDigits: digits });
  if (scale.unit === "percent") return write(100 * x) + "%";
  if (scale.unit === "bytes") {
    const power = Math.min(Math.floor(Math.log2(Math.max(x, 1)) / 10), 6);
    return write(x / 1024 ** power) + " " + ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power];
  }
  return Math.abs(x) >= 1000 ? Math.round(x).toLocaleString("en-US") : write(x);
}

function fitted(scale, values) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  let margin = SCALE_MARGIN * (high - low);
  if (margin <= 1e-9 * Math.abs(high)) margin = Math.max(Math.abs(high), 1) * SCALE_MARGIN;
  return { ...scale, low: low - margin, high: high + margin };
}

function roundValues({ low, high }) {
  const least = (high - low) / Y_STEPS;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
  return Array.from({ length: Y_STEPS + 1 }, (_, i) => (Math.ceil(low / step) + i) * step).filter((y) => y <= high);
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

function around({ left, top }, radius) {
  return { left: left - radius, right: left + radius, top: top - radius, bottom: top + radius };
}

// along covers the line between two points with small boxes.
function along(from, to) {
  const pieces = Math.ceil(Math.hypot(to.left - from.left, to.top - from.top) / DOT_RADIUS);
  const between = (a, b, i) => a + ((b - a) * i) / pieces;
  return Array.from({ length: pieces }, (_, i) =>
    around({ left: between(from.left, to.left, i), top: between(from.top, to.top, i) }, 1),
  );
}

class Chart {
  constructor(chart) {
    const figure = chart.closest("figure");
    Object.assign(this, JSON.parse(chart.dataset.figure));
    this.chart = chart;
    this.drawnY = this.y;
    this.area = chart.querySelector(".area");
    this.labels = this.area.appendChild(element("div", "overlay"));
    this.pointer = this.area.appendChild(element("div", "overlay"));
    const groups = chart.querySelectorAll(".series");
    const entries = figure.querySelectorAll(".legend label");
    this.series.forEach((series, i) => {
      series.entry = entries[i];
      series.pen = entries[i].className.replace(" off", "");
      series.box = entries[i].querySelector("input");
      series.box.addEventListener("change", () => {
        for (const part of [groups[i], entries[i]]) part.classList.toggle("off", !series.box.checked);
        this.rescale();
        this.pointer.replaceChildren();
        this.placeLabels();
      });
    });
    for (const type of ["pointerdown", "pointermove"]) this.area.addEventListener(type, (event) => this.point(event));
    // A finger leaves as soon as it is lifted, so its values stay until the next touch elsewhere.
    this.area.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.pointer.replaceChildren();
    });
    document.addEventListener("pointerdown", (event) => {
      if (!this.area.contains(event.target)) this.pointer.replaceChildren();
    });
    figure.classList.toggle("live", this.series.length > 1);
    new ResizeObserver(() => {
      this.pointer.replaceChildren();
      this.placeLabels();
    }).observe(this.area);
  }

  shown() {
    return this.series.filter((series) => series.box.checked);
  }

  // points returns those that are shown, with their pixels from the area's top left.
  points() {
    const { clientWidth: width, clientHeight: height } = this.area;
    return this.shown().flatMap((series) =>
      series.x.map((x, i) => ({
        series,
        x,
        y: series.y[i],
        label: series.labels?.[i],
        left: (place(this.x, x) / 100) * width,
        top: (1 - place(this.y, series.y[i]) / 100) * height,
      })),
    );
  }

  // rescale fits a linear Y axis to what is shown, by stretching the lines as they were drawn.
  rescale() {
    const values = this.shown().flatMap((series) => series.y);
    if (this.y.log || values.length === 0) return;
    this.y = fitted(this.y, this.fromZero ? [0, ...values] : values);
    const top = 100 - place(this.y, this.drawnY.high);
    const stretch = (this.drawnY.high - this.drawnY.low) / (this.y.high - this.y.low);
    this.area.querySelector("g").setAttribute("transform", `translate(0 ${top}) scale(1 ${stretch})`);
    const marks = (make) =>
      roundValues(this.y).map((y) => {
        const mark = make(y);
        mark.style.setProperty("--at", place(this.y, y) + "%");
        return mark;
      });
    this.chart.querySelector(".y-axis").replaceChildren(...marks((y) => element("span", "", spell(this.y, y, 6))));
    this.chart.querySelector(".grid").replaceChildren(...marks(() => element("i")));
  }

  // placeLabels puts each label on a free side of its point. One that has none is left to the legend.
  placeLabels() {
    this.labels.replaceChildren();
    const points = this.points();
    if (!points.some((point) => point.label)) return;
    const taken = points.map((point) => around(point, DOT_RADIUS));
    const lines = points.flatMap((point, i) => (points[i + 1]?.series === point.series ? along(point, points[i + 1]) : []));
    const inside = (box) =>
      box.left >= 0 && box.top >= 0 && box.right <= this.area.clientWidth && box.bottom <= this.area.clientHeight;
    for (const point of points.filter((point) => point.label)) {
      const label = this.labels.appendChild(element("span", "point-label", point.label));
      const { width, height } = label.getBoundingClientRect();
      const lefts = [point.left + LABEL_GAP, point.left - LABEL_GAP - width, point.left - width / 2];
      const tops = [point.top - height / 2, point.top - LABEL_GAP - height, point.top + LABEL_GAP];
      const free = tops
        .flatMap((top) => lefts.map((left) => ({ left, top, right: left + width, bottom: top + height })))
        .filter((box) => inside(box) && !taken.some((other) => overlap(box, other)));
      const box = free.find((box) => !lines.some((piece) => overlap(box, piece))) ?? free[0];
      if (!box) {
        label.remove();
        continue;
      }
      taken.push(box);
      Object.assign(label.style, { left: box.left + "px", top: box.top + "px" });
    }
  }

  // valueAt returns a series' value at x, read off its line if it has no point there.
  valueAt(series, x) {
    const i = series.x.findIndex((other) => other >= x);
    if (series.x[i] === x) return [{ series, y: series.y[i], exact: true }];
    if (i <= 0) return [];
    const [before, after] = [place(this.x, series.x[i - 1]), place(this.x, series.x[i])];
    const share = (place(this.x, x) - before) / (after - before);
    return [{ series, y: series.y[i - 1] + share * (series.y[i] - series.y[i - 1]), exact: false }];
  }

  // point shows the values at the point that is nearest to the pointer.
  point(event) {
    const points = this.points();
    if (points.length === 0) return;
    const box = this.area.getBoundingClientRect();
    const distance = ({ left, top }) =>
      Math.hypot(box.left + left - event.clientX, this.scattered ? box.top + top - event.clientY : 0);
    const nearest = points.reduce((best, point) => (distance(point) < distance(best) ? point : best));
    const values = this.scattered
      ? points.filter(({ x, y }) => x === nearest.x && y === nearest.y).map((point) => ({ ...point, exact: true }))
      : this.shown().flatMap((series) => this.valueAt(series, nearest.x));
    values.sort((a, b) => b.y - a.y);

    const cursor = element("div", "cursor");
    cursor.style.left = nearest.left + "px";
    const readout = this.readout(nearest.x, values);
    this.pointer.replaceChildren(cursor, ...values.map((value) => this.ring(nearest.x, value)), readout);
    const onRight = nearest.left < box.width / 2;
    const left = onRight ? nearest.left + READOUT_GAP : nearest.left - READOUT_GAP - readout.offsetWidth;
    readout.style.left = Math.max(0, Math.min(left, box.width - readout.offsetWidth)) + "px";
  }

  ring(x, { series, y }) {
    const ring = element("div", "ring " + series.pen);
    Object.assign(ring.style, { left: place(this.x, x) + "%", top: 100 - place(this.y, y) + "%" });
    return ring;
  }

  readout(x, values) {
    const readout = element("div", "readout");
    readout.appendChild(element("div")).append(element("span", "", this.xTitle), element("b", "", spell(this.x, x)));
    for (const { series, y, exact } of values) {
      const swatch = series.entry.querySelector(".swatch").cloneNode(true);
      const value = element("b", "", (exact ? "" : "≈ ") + spell(this.y, y));
      readout.appendChild(element("div", series.pen)).append(swatch, element("span", "", series.name), value);
    }
    return readout;
  }
}

for (const chart of document.querySelectorAll(".chart")) new Chart(chart);
