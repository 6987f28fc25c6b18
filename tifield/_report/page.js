const table = document.getElementById("results");
if (table) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const natural = new Intl.Collator(undefined, { numeric: true }).compare;
  const compare = (a, b) =>
    "value" in a.dataset ? Number(a.dataset.value) - Number(b.dataset.value) || 0 : natural(a.textContent, b.textContent);
  headings.forEach((heading, column) =>
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      body.append(...[...body.rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column])));
    }),
  );
  document.getElementById("find").addEventListener("input", ({ target }) => {
    for (const row of body.rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(target.value.toLowerCase());
  });
}
