// The page's settings, and what follows from a change to them.

import { $, $$, asking, button, closeDialog, dialog, keepingFocus, make, offer, said } from "./dom.js";
import { fieldsOf, fill, reveal, watch } from "./forms.js";
import { Grid } from "./grid.js";
import { controls, openPoints, pointedAt, roleLinks, showTests } from "./pointing.js";
import { Refusal, action, busy, complain, request } from "./server.js";

const setup = JSON.parse(document.body.dataset.setup);
const FIRST_KIND = { specimens: "sn", log: "count", tally: "duty" };
const lists = {};
let file = null;
let sheet = null;
let earlier = [];
let edits = Promise.resolve();
let fitted = false;
let keeping = false;
// An answer to an older request is dropped.
const turns = { read: 0, fit: 0 };

const pending = new Set();

// An action that leads to a new result, for which a download or a save must wait.
function changing(label, work) {
  return (...given) => {
    const done = action(label, work)(...given).finally(() => pending.delete(done));
    pending.add(done);
    return done;
  };
}

const page = {
  setup,
  settings: null,
  post: (route, more) => request(route, { ...page.settings, ...more }),
  edit: changing("Reading", async (what) => {
    // Each edit starts from the outcome of the one before it.
    const done = edits.then(() => amend(what));
    edits = done.catch(() => {});
    await done;
    await read();
  }),
};

const grid = new Grid($("#grid"), {
  cells: (rows, left, width) =>
    page.post("cells", { rows, left, width }).then((found) => found.rows, (e) => complain(e) ?? {}),
  controls: (column) => controls(page, column),
  pointed: (range) => pointedAt(page, sheet, range),
  opened: action("Reading", (row) => showTests(page, { row })),
});

function view(name) {
  for (const id of ["start", "work", "project"]) $(`#${id}`).hidden = id !== name;
  $("#to-project").setAttribute("aria-current", name === "project");
  $("#to-work").setAttribute("aria-current", name !== "project");
}

// Read

async function open(source, recipe = null) {
  const found = await request("open", { source, recipe });
  const { holds, reading = {}, typed = {}, kind = FIRST_KIND[holds] } = found;
  await begin(found, { source, recipe, holds, reading, kind, typed, figure: "" });
}

async function begin(found, settings) {
  const { typed, kind } = settings;
  [file, page.settings] = [found, settings];
  [earlier, sheet] = [[], null];
  $("#file-name").textContent = $("#file-name").title = file.name;
  $("#series").value = file.series;
  $("#original").hidden = !file.dropped;
  for (const id of ["kept", "result", "open", "command"]) $(`#${id}`).replaceChildren();
  fill($("#about-form"), (typed.about ??= {}));
  view("work");
  await chooseKind(kind);
  await read();
}

const take = action("Reading", async (blob, name) => {
  if (blob.size > setup.limit) throw new Refusal(setup.too_large);
  if (!blob.size) throw new Refusal("That is empty, or a folder. Drop one file.");
  await open((await request(`drop?name=${encodeURIComponent(name)}`, blob)).source);
});
const takeText = (text) => take(new Blob([text]), "pasted.tsv");

async function amend(what) {
  const { reading } = await page.post("edit", what);
  remember();
  page.settings.reading = reading;
}

function remember() {
  const { holds, reading, kind } = page.settings;
  earlier.push({ holds, reading, kind });
}

async function read() {
  const turn = ++turns.read;
  outdate();
  $("#undo").disabled = !earlier.length;
  $("#holds").value = page.settings.holds;
  const found = await page.post("read").catch((error) => ({ refusal: error.message }));
  if (turn !== turns.read) return;
  sheet = found.sheet;
  page.settings.version = found.version;
  lists.headers = sheet?.columns.map((column) => column.name);
  lists.channels = found.channels;
  lists.sheets = sheet?.sheets;
  $("#read").dataset.holds = page.settings.holds;
  $("#grid").hidden = $("#grid-foot").hidden = !sheet?.height;
  $("#file-view").hidden = !found.html;
  $("#file-view").innerHTML = found.html ?? "";
  $("#open").replaceChildren(...(sheet ? openPoints(page, sheet, grid) : []));
  if (found.refusal) $("#open").append(said(found.refusal, "failure"));
  if (found.texts) showReading(found.texts, found.settled ?? {});
  if (sheet?.height) {
    $("#count").textContent = sheet.count;
    $("#roles").replaceChildren(...roleLinks(sheet, grid));
    grid.show(sheet, `${page.settings.source} ${sheet.sheet}`);
  }
  await fit();
}

// What was not given shows, in grey, as fitlab settled it.
function showReading(texts, settled) {
  const form = $("#reading-form");
  fill(form, { sheet: sheet?.sheet ?? "", ...texts }, lists);
  $("#reading-sheet").parentElement.hidden = sheet ? sheet.sheets.length < 2 : true;
  for (const field of fieldsOf(form).filter((field) => "placeholder" in field)) {
    field.dataset.hint ??= field.placeholder;
    field.placeholder = settled[field.name] ?? field.dataset.hint;
  }
}

// Fit

function typed() {
  const { settings } = page;
  return (settings.typed[settings.kind] ??= { ...setup.starts[settings.kind] });
}

async function chooseKind(kind) {
  const { html, curves } = await request(`form/${kind}`);
  Object.assign(page.settings, { kind, figure: "" });
  lists.curves = curves;
  $("#kind").value = kind;
  $("#fit-form").innerHTML = html;
  typed();
}

// A result that no longer answers the settings is dimmed.
function outdate() {
  turns.fit++;
  $("#result").classList.add("stale");
  $("#kept").replaceChildren();
  fitted = false;
}

// The settings outlive a reload of the page.
function store() {
  sessionStorage.setItem(location.pathname, JSON.stringify([file, page.settings]));
}

async function fit() {
  outdate();
  store();
  const turn = turns.fit;
  fill($("#fit-form"), typed(), lists);
  const current = (show) => (answer) => turn === turns.fit && show(answer);
  const command = page.post("command").then(
    current((answer) => ($("#command").textContent = answer.command)),
    current(() => ($("#command").textContent = "")),
  );
  const unread = sheet && !sheet.read;
  const asked = unread ? request("stop", {}) : busy("Fitting", () => page.post("fit"));
  const answer = await asked.catch((error) => ({ error }));
  await command;
  if (turn !== turns.fit) return;
  const result = $("#result");
  result.classList.remove("stale");
  if (answer.html) keepingFocus(() => (result.innerHTML = answer.html));
  else if (answer.error) {
    result.replaceChildren(said(answer.error.message, "failure"), button("Try again", refit));
  } else result.replaceChildren(make("p", {}, "Settle what is open in the table, and the fit appears here."));
  fitted = Boolean(answer.html);
  for (const control of $$(".needs-result")) control.disabled = !fitted;
}

const refit = changing("Fitting", fit);

// Keep

// What is kept is what the page shows, so a change that is under way comes first.
const keep = (label, work) => async (event) => {
  event.preventDefault();
  if (keeping) return;
  keeping = true;
  await action(label, async () => {
    while (pending.size) await Promise.all(pending);
    if (fitted) await work();
  })().finally(() => (keeping = false));
};

$("#download").onsubmit = keep("Writing the report", async () => {
  const suffix = $("#format").value;
  const response = await page.post("report", { name: suffix });
  offer(await response.blob(), `${$("#series").value.trim() || "report"}.${suffix}`);
  const warnings = decodeURIComponent(response.headers.get("Fitlab-Warnings"));
  $("#kept").replaceChildren(warnings ? make("p", { className: "warning" }, warnings) : "");
});
$("#save").onsubmit = keep("Saving and building", async () => {
  const saving = page.settings;
  const { html, source, version } = await page.post("save", { name: $("#series").value });
  if (saving !== page.settings) return;
  $("#kept").innerHTML = html;
  $("#original").hidden = true;
  file.dropped = false;
  Object.assign(saving, { source, version, recipe: null });
  store();
  $("#command").textContent = (await page.post("command")).command;
});
$("#copy").onclick = () => {
  getSelection().selectAllChildren($("#command"));
  navigator.clipboard?.writeText($("#command").textContent).catch(() => {});
};
$("#original").onclick = action("Reading", async () =>
  offer(await (await page.post("original")).blob(), file.name),
);
$("#describe").onclick = () => $("#about-dialog").showModal();

// The project

const showProject = action("Building", async (verb) => {
  $("#project").innerHTML = (await request(`project/${verb}`, {})).html;
  view("project");
});
$("#to-project").onclick = () => showProject("show");
$("#to-work").onclick = () => view(file ? "work" : "start");
$("#project").onclick = ({ target }) => {
  const { action: verb, source, recipe } = target.dataset;
  if (source) action("Reading", open)(source, recipe);
  if (verb === "build") showProject(verb);
  if (verb === "release") {
    const note = make("p", {}, "The library and its reports are frozen under this version, for good.");
    dialog("Release the library", asking("Release", () => showProject(verb), note));
  }
};

// Ways to bring a file

$("#choose").onclick = () => $("#file").click();
$("#file").onchange = ({ target }) => {
  const [chosen] = target.files;
  if (chosen) take(chosen, chosen.name).then(() => (target.value = ""));
};
$("#pick").onclick = action("Reading", async () => {
  const { files } = await request("files");
  const pick = (source) => button(source, () => (closeDialog(), action("Reading", open)(source)));
  const list = make("div", { className: "values files" }, ...files.map(pick));
  const none = make("p", {}, "There are no data files here yet.");
  dialog("Files of the project", files.length ? list : none, button("Cancel", closeDialog));
});
$("#paste").onclick = () => {
  const text = make("textarea", { rows: 12, required: true, "aria-label": "Cells" });
  const how = make("p", {}, "Copy the cells in Excel, with their headers, and press Ctrl+V here.");
  dialog("Paste cells", asking("Read", () => takeText(text.value), how, text));
};
document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (text.trim().includes("\n") && !event.target.closest?.("input, textarea")) takeText(text);
});
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  const { files } = event.dataTransfer;
  if (files.length > 1) complain(new Refusal("Drop one file at a time."));
  else if (files.length) take(files[0], files[0].name);
};

// The other controls

watch($("#reading-form"), (name, text) => page.edit({ texts: { [name]: text }, afresh: name === "sheet" }));
watch($("#fit-form"), (name, text) => ((typed()[name] = text), refit()));
watch($("#about-form"), (name, text) => ((page.settings.typed.about[name] = text), refit()));
$("#kind").onchange = changing("Fitting", ({ target }) => chooseKind(target.value).then(fit));
$("#holds").onchange = changing("Reading", async ({ target: { value } }) => {
  const { reading = {} } = earlier.findLast(({ holds }) => holds === value) ?? {};
  remember();
  Object.assign(page.settings, { holds: value, reading });
  await chooseKind(FIRST_KIND[value]);
  await read();
});
$("#undo").onclick = changing("Reading", async () => {
  const { kind, ...rest } = earlier.pop();
  if (rest.holds !== page.settings.holds) await chooseKind(kind);
  Object.assign(page.settings, rest);
  await read();
});
// The file may have been saved again, in Excel, while the page was in the background.
window.onfocus = () => file && page.post("command").catch(() => {});
document.addEventListener("changed", async ({ detail }) => {
  page.settings.version = null;
  await changing("Reading", read)();
  complain(new Refusal(detail));
});
$("#afresh").onclick = () => page.edit({ reading: {} });
$("#stop").onclick = () => request("stop", {}).catch(complain);
$("#trouble button").onclick = () => ($("#trouble").hidden = true);
$("#result").onchange = ({ target }) => ((page.settings.figure = target.value), refit());
$("#result").onclick = ({ target }) => {
  if (!sheet || !target.matches(".spots circle")) return;
  action("Reading", async () => {
    const row = await showTests(page, { points: target.textContent.split("\n") });
    if (row) grid.showTest(row);
  })();
};
document.addEventListener("click", ({ target }) => target.dataset.option && reveal(target.dataset.option));

const stored = JSON.parse(sessionStorage.getItem(location.pathname));
if (stored) action("Reading", begin)(...stored);
else if (setup.first) action("Reading", open)(setup.first);
else document.body.setAttribute("aria-busy", "false");
