// What is done on the grid, as changes to the reading: roles, units, filters and exclusions.
// `page` has the settings, post(route, more) and edit(what).

import { asking, button, closeDialog, dialog, inWords, make, said } from "./dom.js";
import { action } from "./server.js";

function choice(id, label, options, value, chosen) {
  const select = make("select", { id, "aria-label": label, title: label }, ...options);
  select.value = value ?? "";
  select.onchange = () => chosen(select.value);
  return select;
}

export function controls(page, column) {
  const { letter, name, role, key } = column;
  const change = (options) => page.edit({ change: options });
  const groups = Object.entries(page.setup.roles).map(([label, roles]) =>
    make("optgroup", { label }, ...roles.map((each) => new Option(inWords(each), each))),
  );
  const roles = choice(
    `role-${letter}`,
    `Role of column ${letter}`,
    [new Option("not used", ""), ...groups],
    role,
    (chosen) => change({ column: chosen ? { [chosen]: name } : { [key]: "" } }),
  );
  roles.classList.toggle("given", Boolean(role));
  const listed = (blank, texts) => [new Option(blank, ""), ...texts.map((t) => new Option(t, t))];
  const units = page.setup.units[role] ?? [];
  let second = null;
  if (units.length) {
    const options = listed("unit?", [...new Set([...units, column.unit].filter(Boolean))]);
    const unit = column.unit ?? (units[0] === "cycles" ? units[0] : "");
    second = choice(`unit-${letter}`, `Unit of column ${letter}`, options, unit, (chosen) =>
      change({ unit: { [key]: chosen || null } }),
    );
  } else if (column.marks.length) {
    const label = `What marks a runout in column ${letter}`;
    const value = page.settings.reading.runout_value;
    second = choice(`runout-${letter}`, label, listed("runout is…", column.marks), value, (chosen) =>
      change({ runout_value: chosen || null }),
    );
  }
  const filter = button("", action("Reading", () => filtering(page, column)), {
    id: `filter-${letter}`,
    className: column.filters.length ? "filter given" : "filter",
    title: column.filters.join("; ") || "Filter by the values of this column",
    "aria-label": `Filter column ${letter}`,
  });
  return make("div", { className: "controls" }, roles, second, filter);
}

async function filtering(page, column) {
  const { values } = await page.post("values", { name: column.letter });
  const boxes = values.map(({ text, kept }) =>
    make("input", { type: "checkbox", value: text, checked: kept }),
  );
  const lines = values.map(({ text, count }, index) =>
    make("label", {}, boxes[index], ` ${text || "(empty)"} `, make("small", {}, count)),
  );
  const shown = () => boxes.filter((box) => !box.parentElement.hidden);
  const tick = (checked) => () => shown().forEach((box) => (box.checked = checked));
  const search = make("input", { type: "search", placeholder: "Search", "aria-label": "Search" });
  search.oninput = () => {
    const wanted = search.value.toLowerCase();
    for (const box of boxes) box.parentElement.hidden = !box.value.toLowerCase().includes(wanted);
  };
  const keep = () => shown().filter((box) => box.checked).map((box) => box.value);
  dialog(
    `Keep the rows where ${column.name} is`,
    asking(
      "Apply",
      () => page.edit({ column: column.letter, keep: keep() }),
      make("p", { className: "actions" }, search, button("All", tick(true)), button("None", tick(false))),
      make("div", { className: "values" }, ...lines),
    ),
  );
}

// `which` is { row } or { points }. Gives the number of the first test's row.
export async function showTests(page, which) {
  const { tests } = await page.post("tests", which);
  if (!tests.length) return null;
  const title = tests.length > 1 ? `${tests.length} tests at this point` : heading(tests[0]);
  dialog(title, ...tests.map((test) => testForm(page, test, tests.length > 1)));
  return tests[0].row;
}

function heading({ name, row, runout }) {
  const called = name === `row ${row}` ? `Row ${row}` : `${name}, row ${row}`;
  return runout ? `${called}: a runout` : called;
}

function testForm(page, test, headed) {
  const cells = test.cells.flatMap(([head, text]) => [make("dt", {}, head), make("dd", {}, text)]);
  const about = [headed && make("h3", {}, heading(test)), make("dl", {}, ...cells)];
  const exclude = (reasons) => page.edit({ change: { exclude: reasons } });
  if (test.reason) {
    const why = make("p", {}, `Excluded: ${test.reason}`);
    const back = () => exclude(Object.fromEntries(test.given.map((key) => [key, null])));
    if (test.given.length) return asking("Put back", back, ...about, why);
    const note = make("p", { className: "note" }, "The file itself marks it so.");
    return make("div", {}, ...about, why, note, button("Close", closeDialog));
  }
  const reason = make("input", { required: true, pattern: ".*\\S.*", placeholder: "e.g. failed in the grip" });
  const shared = test.lives > 1 && make("p", { className: "note" }, `All ${test.lives} lives of this row go.`);
  const label = make("label", { className: "field" }, "Reason to leave it out of the fit", reason);
  return asking("Exclude", () => exclude({ [test.key]: reason.value.trim() }), ...about, shared, label);
}

// What was said of one table does not hold for another.
export function pointedAt(page, sheet, range) {
  const old = sheet.extent;
  const change = { cells: range.name, header_rows: null, sheet: sheet.sheet };
  const overlaps =
    old && range.top <= old.bottom && range.bottom >= old.top &&
    range.left <= old.right && range.right >= old.left;
  if (overlaps && range.top === old.top) delete change.header_rows;
  return page.edit({ change, afresh: !overlaps });
}

export function openPoints(page, sheet, grid) {
  const question = ({ html, cell, answer, offer, blocks }) =>
    make(
      "li",
      { className: blocks ? "blocks" : "" },
      cell && button(cell.name, () => (grid.select(cell), grid.element.focus()), { className: "option" }),
      " ",
      said(html, "", "span"),
      " ",
      offer && button(offer, () => page.edit({ change: answer })),
    );
  const notes = sheet.notices.map(({ html, level }) => said(html, level === "caution" ? "warning" : "note"));
  const count = `${notes.length} remark${notes.length > 1 ? "s" : ""} on how it was read`;
  return [
    sheet.questions.length && make("ol", {}, ...sheet.questions.map(question)),
    notes.length && make("details", {}, make("summary", {}, count), ...notes),
  ].filter(Boolean);
}
