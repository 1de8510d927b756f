// Tables to search and sort. Only the rows on show are in the document, and names go in as text.
"use strict";

for (const finder of document.querySelectorAll(".finder")) {
  const { things, names, cents, totals } = JSON.parse(finder.querySelector("script").textContent);
  const [search, table, status] = ["input", "table", ".note"].map((part) => finder.querySelector(part));
  const columns = [...names, ...cents].map(([head, values], at) => ({ head, values, figure: at >= names.length }));
  const order = [...columns[0].values.keys()];
  const mostShown = order.length <= 60 ? 60 : 15;
  const searched = names.map(([, values]) => values.map((name) => name.toLowerCase()));
  const collator = new Intl.Collator("en", { numeric: true });
  const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2 });
  const count = (number) => number.toLocaleString("en");

  const styled = (cell, { head, figure }) => {
    cell.classList.toggle("figure", figure);
    cell.classList.toggle("total", totals.includes(head));
    cell.dataset.head = head;
    return cell;
  };

  const show = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = order.filter((row) => searched.some((values) => values[row].includes(wanted)));
    // "h1" must find h1 itself, however many names contain it.
    const exact = (row) => searched[0][row] === wanted;
    const rows = [...found.filter(exact), ...found.filter((row) => !exact(row))].slice(0, mostShown);
    const body = document.createElement("tbody");
    for (const row of rows) {
      const line = body.insertRow();
      for (const column of columns) {
        const value = column.values[row];
        const cell = styled(line.insertCell(), column);
        cell.textContent = column.figure ? money.format(value / 100).replace("-", "−") : value;
      }
    }
    table.tBodies[0].replaceWith(body);
    const among = found.length < order.length ? `${count(found.length)} found among ` : "";
    status.textContent = `Showing ${count(rows.length)} of ${among}${count(order.length)} ${things}.`;
  };

  const header = table.createTHead().insertRow();
  for (const column of columns) {
    const cell = styled(header.appendChild(document.createElement("th")), column);
    const button = cell.appendChild(document.createElement("button"));
    button.textContent = column.head;
    button.onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      const compare = column.figure ? (a, b) => a - b : collator.compare;
      order.sort((a, b) => sign * compare(column.values[a], column.values[b]));
      for (const other of header.cells) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      show();
    };
  }
  table.createTBody();
  search.oninput = show;
  show();
}
