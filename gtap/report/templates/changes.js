"use strict";
{
  const { names, branches } = JSON.parse(document.getElementById("branch-data").textContent);
  const changesOf = new Map(branches);
  const choice = document.getElementById("branch");
  const table = document.getElementById("changes");
  const lineOf = (node) => drawing.querySelector(`[id$="branch-${node}"] path`);
  let lit = null;

  const show = (node) => {
    const changes = changesOf.get(names[node]) ?? [];
    if (lit) lit.style.strokeOpacity = 0.01;
    lit = lineOf(node);
    if (lit) lit.style.strokeOpacity = 0.5;
    choice.value = node;
    table.hidden = !changes.length;
    table.tBodies[0].replaceChildren();
    for (const change of changes) {
      const line = table.tBodies[0].insertRow();
      for (const cell of change) line.insertCell().textContent = cell;
      line.cells[0].className = "words";
    }
    const count = `${changes.length} change${changes.length === 1 ? "" : "s"}`;
    document.getElementById("count").textContent = node ? count : "";
  };

  names.forEach((name, node) => {
    choice.add(new Option(node ? name : "", node));
    lineOf(node)?.addEventListener("click", () => show(node));
    lineOf(node)?.style.setProperty("cursor", "pointer");
  });
  choice.addEventListener("change", () => show(Number(choice.value)));
}
