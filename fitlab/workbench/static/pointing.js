// What is done on the grid, as changes to the reading: roles, units, filters and exclusions.
// `page` has the settings, post(route, more) and edit(what).

import { asking, button, closeDialog, dialog, inWords, make, said } from "./dom.js";
import { action } from "./server.js";

const MOST_LISTED = 300;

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
  const units = page.setup.units[role] ?? [];
  let second = null;
  if (units.length) {
    const known = [...new Set([...units, column.unit].filter(Boolean))];
    const options = [new Option("unit?", ""), ...known.map((unit) => new Option(unit, unit))];
    second = choice(`unit-${letter}`, `Unit of column ${letter}`, options, column.unit, (chosen) =>
      change({ unit: { [key]: chosen || null } }),
    );
  } else if (column.marks.length) {
    const label = `What marks a runout in column ${letter}`;
    const options = column.marks.map((mark) => new Option(`→ ${mark}`, mark));
    const value = column.marks.includes(column.runout) ? column.runout : "";
    second = choice(`runout-${letter}`, label, [new Option("runout is…", ""), ...options], value, (chosen) =>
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
  const search = make("input", { type: "search", placeholder: "Search", "aria-label": "Search" });
  const list = make("div", { className: "values" });
  // As in Excel, a search also limits what is kept. A value typed in full stands alone.
  const found = () => {
    const wanted = search.value.trim().toLowerCase();
    const exact = values.filter(({ text }) => wanted && text.toLowerCase() === wanted);
    return exact.length ? exact : values.filter(({ text }) => text.toLowerCase().includes(wanted));
  };
  const line = (value) => {
    const onchange = ({ target }) => void (value.kept = target.checked);
    const box = make("input", { type: "checkbox", checked: value.kept, onchange });
    return make("label", {}, box, ` ${value.text || "(empty)"} `, make("small", {}, value.count));
  };
  const draw = () => {
    const more = found().length - MOST_LISTED;
    const rest = more > 0 ? [make("small", {}, `And ${more} more: search for them.`)] : [];
    list.replaceChildren(...found().slice(0, MOST_LISTED).map(line), ...rest);
  };
  const tick = (kept) => () => (found().forEach((value) => (value.kept = kept)), draw());
  const keep = () => found().filter(({ kept }) => kept).map(({ text }) => text);
  search.oninput = () => (search.value.trim() ? tick(true)() : draw());
  draw();
  const tools = [search, button("All", tick(true)), button("None", tick(false))];
  dialog(
    `Keep the rows where ${column.name} is`,
    asking(
      "Apply",
      () => page.edit({ column: column.letter, keep: keep() }),
      make("p", { className: "actions" }, ...tools),
      list,
    ),
  );
}

// In a wide table the columns that matter may be out of sight.
export function roleLinks(sheet, grid) {
  const link = ({ role, letter, index }) =>
    button(`${inWords(role)} ${letter}`, () => grid.showColumn(index), { className: "option" });
  return sheet.turned ? [] : sheet.columns.filter(({ role }) => role).map(link);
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
  const cautions = sheet.notices.filter(({ level }) => level === "caution").length;
  const counted = (number, noun) => number && `${number} ${noun}${number > 1 ? "s" : ""}`;
  const parts = [counted(cautions, "caution"), counted(notes.length - cautions, "note")];
  const count = `How it was read: ${parts.filter(Boolean).join(" and ")}`;
  return [
    sheet.questions.length && make("ol", {}, ...sheet.questions.map(question)),
    notes.length && make("details", {}, make("summary", {}, count), ...notes),
  ].filter(Boolean);
}
