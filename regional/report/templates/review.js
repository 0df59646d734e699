"use strict";

(() => {
  const { entries, in_force } = JSON.parse(document.getElementById("review-data").textContent);
  const columns = ["station", "year", "scale_h", "check", "decision"];
  const save = document.getElementById("save-decisions");
  const sameSubject = (a, b) => columns.slice(0, 4).every((name) => a[name] === b[name]);

  function decisions() {
    const made = entries
      .map((entry, n) => ({ ...entry, was: entry.decision, decision: document.querySelector(`[name=review-${n}]:checked`)?.value }))
      .filter(({ decision, was }) => decision && decision !== was);
    // An earlier keep of the same gauge and year would shield its scale from a storm that is now dropped.
    const replaces = (now, old) =>
      sameSubject(now, old) || (now.was === "keep" && old.decision === "keep" && now.station === old.station && now.year !== null && now.year === old.year && old.scale_h === now.scale_h);
    const standing = in_force.filter((old, n) => document.getElementById(`in-force-${n}`).checked && !made.some((now) => replaces(now, old)));
    return [...standing, ...made];
  }

  // The apostrophe stops a spreadsheet from running an id as a formula. `--decisions` removes it.
  function cell(value) {
    const text = String(value ?? "").replace(/^(?=[=+\-@])/, "'");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function count() {
    const total = decisions().length;
    save.disabled = !total;
    document.getElementById("decision-count").textContent = total ? `${total} to save` : "None to save: run without --decisions.";
  }

  save.addEventListener("click", () => {
    const rows = [columns, ...decisions().map((decision) => columns.map((name) => cell(decision[name])))];
    const file = new Blob([rows.map((row) => `${row.join(",")}\n`).join("")], { type: "text/csv" });
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "decisions.csv" });
    link.click();
  });
  document.getElementById("review").addEventListener("change", count);
  window.addEventListener("pageshow", count);
})();
