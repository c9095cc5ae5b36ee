// A click on a column's header sorts its table.
for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const body = header.closest("table").tBodies[0];
    // A cell's own text comes before its aside.
    const text = (row) => row.cells[header.cellIndex].firstChild?.nodeValue ?? "";
    const number = (row) => parseFloat(text(row).replace(/[,±]/g, ""));
    const compare = (a, b) => (header.className === "number" ? number(a) - number(b) : text(a).localeCompare(text(b)));
    // Blank cells stay last in either direction.
    body.append(...[...body.rows].sort((a, b) => !text(a) - !text(b) || sign * compare(a, b) || 0));
  });
}
