// What html_test.go asks of a report in the browser.

const all = (selector, root = document) => [...root.querySelectorAll(selector)].filter((e) => e.checkVisibility());

const settled = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));

function textBox(element) {
  const range = document.createRange();
  range.selectNodeContents(element);
  return range.getBoundingClientRect();
}

const LABELS = ".x-axis span, .y-axis span, .x-title, .y-title, .point-label, .legend span, .bars span, .map span";

// faults lists what is too wide, too small, cut off or covered, with every fold open.
async function faults() {
  for (const fold of document.querySelectorAll("details:has(figure)")) fold.open = true;
  await settled();
  const found = [];
  if (document.documentElement.scrollWidth > innerWidth) found.push("the page scrolls sideways");
  if (document.images.length > 0 || document.title === "run") found.push("a name was taken for markup");
  if (all("figure").length === 0) found.push("there is no plot");
  for (const figure of all("figure")) {
    const fault = (text) => found.push(`${figure.firstChild.textContent}: ${text}`);
    const labels = all(LABELS, figure).filter((label) => label.textContent);
    const boxes = labels.map(textBox);
    labels.forEach((label, i) => {
      // A map may be wider than its figure, and then scrolls.
      const frame = (label.closest(".map") ?? figure).getBoundingClientRect();
      const slack = label.closest(".map") ? 12 : 0.5;
      const box = boxes[i];
      const outside = Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
      if (outside > slack) fault(`${label.textContent} is clipped`);
      if (parseFloat(getComputedStyle(label).fontSize) < 11) fault(`${label.textContent} is too small`);
      boxes.slice(0, i).forEach((other, j) => {
        const wide = Math.min(box.right, other.right) - Math.max(box.left, other.left);
        const high = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
        if (wide > 0.5 && high > 0.5) fault(`${label.textContent} overlaps ${labels[j].textContent}`);
      });
    });
    for (const area of all(".area", figure)) {
      const frame = area.getBoundingClientRect();
      const lines = all(".series:not(.off) :is(.line, .dots)", area).map((line) => line.getBoundingClientRect());
      if (lines.length === 0 || frame.height < 100) fault("nothing is drawn");
      if (lines.some((box) => box.top < frame.top - 1 || box.bottom > frame.bottom + 1)) fault("a line leaves the plot");
      if (all(".x-axis span", figure).length === 0 || all(".y-axis span", figure).length === 0) fault("an axis is bare");
    }
  }
  return found;
}

// middle scrolls to an element, and returns its centre.
async function middle(element) {
  element.scrollIntoView({ block: "center" });
  await settled();
  const box = element.getBoundingClientRect();
  return { x: box.left + box.width / 2, y: box.top + box.height / 2 };
}

const curve = () => document.querySelector("figure");

const switchOf = (name) => all(".legend label", curve()).find((label) => label.textContent.trim() === name);

// lineHeights returns the height of each line that the curve shows, in pixels.
async function lineHeights() {
  await settled();
  return all(".series:not(.off) .line", curve()).map((line) => line.getBoundingClientRect().height);
}

async function readout() {
  await settled();
  return all(".readout div", curve()).map((row) => [...row.querySelectorAll("span, b")].map((e) => e.textContent).join(" "));
}

// sortsDownwards clicks twice on the header of the first table's first column of scores.
function sortsDownwards() {
  const table = document.querySelector("table");
  table.rows[0].cells[1].click();
  table.rows[0].cells[1].click();
  const scores = [...table.tBodies[0].rows].map((row) => parseFloat(row.cells[1].firstChild.nodeValue));
  return scores.every((x, i) => i === 0 || x <= scores[i - 1]) && scores[0] > scores.at(-1);
}
