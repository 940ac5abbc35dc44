// The sheet. Only the cells in view are fetched and drawn.
// Rows are numbered as Excel does it, and columns from zero.

import { $, keepingFocus, make } from "./dom.js";

const ROW = 24;
const BLOCK_ROWS = 100;
const BLOCK_COLUMNS = 40;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export const letter = (index) =>
  (index >= 26 ? letter(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));
const between = (value, low, high) => Math.max(low, Math.min(value, high));
const px = (number) => `${number}px`;

export class Grid {
  // `page` has cells(rows, left, width), controls(column), pointed(range) and opened(test).
  constructor(element, page) {
    Object.assign(this, { element, page, sheet: null });
    this.heads = make("div", { className: "heads", role: "row" });
    this.body = make("div", { className: "rows", role: "rowgroup" });
    element.append(this.heads, this.body);
    element.onscroll = () => this.draw();
    new ResizeObserver(() => this.draw()).observe(element);
    element.addEventListener("keydown", (event) => event.target === element && this.key(event));
    this.body.onpointerdown = (event) => this.press(event);
  }

  // `identity` tells one sheet from another: the place in it is kept while it is the same.
  show(sheet, identity) {
    const hidden = new Set(sheet.hidden);
    const all = Array.from({ length: sheet.height }, (_, index) => index + 1);
    this.rows = sheet.turned ? all : all.filter((row) => !hidden.has(row));
    this.marks = { hidden, tests: new Set(sheet.tests), runouts: new Set(sheet.runouts) };
    this.columns = new Map(sheet.columns.map((column) => [column.index, column]));
    this.gutter = sheet.turned ? 330 : 36 + 7 * String(sheet.height).length;
    this.edges = [0];
    sheet.widths.forEach((signs, index) => {
      const column = !sheet.turned && this.columns.get(index);
      const least = column ? between(6.4 * (column.role ?? "not used").length + 40, 62, 140) : 36;
      this.edges.push(this.edges[index] + between(7 * signs + 14, least, 124));
    });
    const moved = identity !== this.identity || sheet.extent?.name !== this.sheet?.extent?.name;
    // Until the new cells come, the old ones stand in for them, so that nothing flickers.
    this.texts = identity === this.identity ? this.texts : new Map();
    Object.assign(this, { sheet, identity, asked: new Set(), drawnHeads: null });
    this.heads.style.width = this.body.style.width = px(this.gutter + this.edges.at(-1));
    this.body.style.height = px(this.rows.length * ROW);
    this.element.classList.toggle("turned", sheet.turned);
    this.element.style.setProperty("--gutter", px(this.gutter));
    this.element.setAttribute("aria-rowcount", sheet.height + 1);
    const corner = { row: sheet.extent?.top ?? 1, column: sheet.extent?.left ?? 0 };
    if (moved) this.bringIntoView({ row: corner.row + 8, column: corner.column + 3 });
    this.select(moved ? corner : this.active, null, moved);
  }

  select(cell, anchor = null, scroll = true) {
    const row = this.rows[this.place(cell.row)];
    this.active = { row, column: between(cell.column, 0, this.edges.length - 2) };
    this.anchor = anchor ?? this.active;
    if (scroll) this.bringIntoView(this.active);
    this.draw();
  }

  showTest(number) {
    const { row, column } = this.active;
    this.select(this.sheet.turned ? { row, column: number - 1 } : { row: number, column });
  }

  showColumn(column) {
    this.select({ row: this.active.row, column });
  }

  // Where a row stands among those shown; for a hidden one, the next.
  place(row) {
    const found = this.rows.findIndex((shown) => shown >= row);
    return found < 0 ? this.rows.length - 1 : found;
  }

  bringIntoView({ row, column }) {
    const view = this.element;
    const index = Math.min(column, this.edges.length - 2);
    const top = this.place(row) * ROW;
    const height = view.clientHeight - this.heads.offsetHeight;
    view.scrollTop = Math.min(top, Math.max(view.scrollTop, top + ROW - height));
    const right = this.edges[index + 1] + this.gutter - view.clientWidth;
    view.scrollLeft = Math.min(this.edges[index], Math.max(view.scrollLeft, right));
  }

  get range() {
    const [top, bottom] = [this.anchor.row, this.active.row].sort((a, b) => a - b);
    const [left, right] = [this.anchor.column, this.active.column].sort((a, b) => a - b);
    return { top, bottom, left, right, name: `${letter(left)}${top}:${letter(right)}${bottom}` };
  }

  get spans() {
    return this.anchor.row !== this.active.row || this.anchor.column !== this.active.column;
  }

  columnAt(x) {
    const found = this.edges.findIndex((edge) => edge > x);
    return found < 0 ? this.edges.length - 2 : Math.max(found - 1, 0);
  }

  cellAt({ clientX, clientY }) {
    const box = this.body.getBoundingClientRect();
    const place = between(Math.floor((clientY - box.top) / ROW), 0, this.rows.length - 1);
    return { row: this.rows[place], column: this.columnAt(clientX - box.left - this.gutter) };
  }

  press(event) {
    if (event.button !== 0 || event.target.closest(".controls")) return;
    event.preventDefault();
    this.element.focus({ preventScroll: true });
    // The first click redraws the cell, so the browser sees no double click.
    const cell = this.cellAt(event);
    const same = cell.row === this.active.row && cell.column === this.active.column;
    const twice = same && event.timeStamp - this.pressed < 500;
    this.pressed = event.timeStamp;
    this.select(cell, event.shiftKey ? this.anchor : null, false);
    this.body.setPointerCapture(event.pointerId);
    let latest = null;
    const follow = () => latest && this.select(this.cellAt(latest), this.anchor);
    // A pointer that rests past the edge keeps scrolling.
    const scrolling = setInterval(follow, 120);
    this.body.onpointermove = (moved) => ((latest = moved), follow());
    this.body.onlostpointercapture = () => {
      clearInterval(scrolling);
      this.body.onpointermove = null;
      // A table has several rows, and a slip of the hand must not replace it.
      if (this.anchor.row !== this.active.row) this.page.pointed(this.range);
      else if (twice) this.open();
    };
  }

  key(event) {
    const page = Math.floor(this.element.clientHeight / ROW) - 4;
    const far = { PageUp: [-page, 0], PageDown: [page, 0], Home: [0, -1e9], End: [0, 1e9] };
    const step = STEPS[event.key] ?? far[event.key];
    if (step) {
      const times = event.ctrlKey || event.metaKey ? 1e9 : 1;
      const place = this.place(this.active.row) + step[0] * times;
      const row = this.rows[between(place, 0, this.rows.length - 1)];
      const column = this.active.column + step[1] * times;
      this.select({ row, column }, event.shiftKey ? this.anchor : null);
    } else if (event.key === "Enter") this.spans ? this.page.pointed(this.range) : this.open();
    else if (event.key === "Escape") this.select(this.active);
    else return;
    event.preventDefault();
  }

  open() {
    const number = this.sheet.turned ? this.active.column + 1 : this.active.row;
    if (this.marks.tests.has(number)) this.page.opened(number);
  }

  draw() {
    const { scrollTop, scrollLeft, clientHeight, clientWidth } = this.element;
    if (!this.sheet || !this.active || !this.rows.length) return;
    const first = Math.max(Math.floor(scrollTop / ROW) - 3, 0);
    const last = Math.min(Math.ceil((scrollTop + clientHeight) / ROW) + 3, this.rows.length);
    // A column more on each side lets Tab reach the next role, and scroll to it.
    const left = Math.max(this.columnAt(scrollLeft) - 1, 0);
    const right = Math.min(this.columnAt(scrollLeft + clientWidth) + 2, this.edges.length - 1);
    const columns = Array.from({ length: right - left }, (_, index) => left + index);
    keepingFocus(() => {
      if (this.drawnHeads !== `${left}:${right}`) this.drawHeads(columns);
      this.drawnHeads = `${left}:${right}`;
      const rows = this.rows.slice(first, last);
      this.body.replaceChildren(...rows.map((row, index) => this.row(row, first + index, columns)));
    });
    this.element.setAttribute("aria-activedescendant", $(".active", this.body)?.id ?? "");
    for (const place of [first, last - 1]) for (const at of [left, right - 1]) this.load(place, at);
  }

  placed(element, column) {
    element.style.left = px(this.gutter + this.edges[column]);
    element.style.width = px(this.edges[column + 1] - this.edges[column]);
    return element;
  }

  drawHeads(columns) {
    const head = (index) => {
      const { turned } = this.sheet;
      const column = !turned && this.columns.get(index);
      const name = make("span", {}, letter(index), turned && this.tag(index + 1));
      const cell = make("div", { role: "columnheader" }, name, column && this.page.controls(column));
      return this.placed(cell, index);
    };
    this.heads.replaceChildren(make("div", { className: "gutter" }), ...columns.map(head));
  }

  state(number) {
    if (number in this.sheet.excluded) return "excluded";
    if (this.marks.runouts.has(number)) return "runout";
    return this.marks.hidden.has(number) ? "hidden" : "";
  }

  tag(number) {
    const sign = { excluded: "✕", runout: "→" }[this.state(number)];
    const why = this.sheet.excluded[number];
    const title = why ? `Excluded: ${why}` : "Runout";
    return sign && make("b", { title, role: "img", "aria-label": title }, sign);
  }

  row(row, place, columns) {
    const { turned } = this.sheet;
    const column = turned && this.columns.get(row - 1);
    const lead = turned ? column && this.page.controls(column) : this.tag(row);
    const gutter = make("div", { className: "gutter", role: "rowheader" }, lead, make("span", {}, row));
    const cells = columns.map((index) => this.cell(row, index));
    const element = make("div", { role: "row", "aria-rowindex": row + 1 }, gutter, ...cells);
    element.style.top = px(place * ROW);
    return element;
  }

  cell(row, column) {
    const { sheet, range } = this;
    const text = this.texts.get(`${row} ${column}`) ?? "";
    const cell = make("div", { id: `cell-${letter(column)}${row}`, role: "gridcell", title: text }, text);
    const [test, field] = sheet.turned ? [column + 1, row - 1] : [row, column];
    const within = (area) =>
      row >= area.top && row <= area.bottom && column >= area.left && column <= area.right;
    const inside = sheet.extent && within(sheet.extent);
    const isTest = inside && this.marks.tests.has(test);
    const depth = sheet.turned ? column - sheet.extent?.left : row - sheet.extent?.top;
    const looks = {
      outside: !inside,
      header: inside && depth < sheet.header_rows,
      used: isTest && this.columns.get(field)?.role,
      [this.state(test) || "plain"]: inside,
      top: inside && row === sheet.extent.top,
      bottom: inside && row === sheet.extent.bottom,
      left: inside && column === sheet.extent.left,
      right: inside && column === sheet.extent.right,
      number: /^[-+<>≥]?\s*[\d.,][\d.,\s]*(e[-+]?\d+)?$/i.test(text),
      active: row === this.active.row && column === this.active.column,
    };
    cell.className = Object.keys(looks).filter((name) => looks[name]).join(" ");
    cell.setAttribute("aria-selected", this.spans && within(range));
    const asked = sheet.questions.findIndex((q) => q.cell?.row === row && q.cell.column === column);
    if (asked >= 0) {
      cell.dataset.question = asked + 1;
      cell.title = sheet.questions[asked].text;
    }
    return this.placed(cell, column);
  }

  async load(place, column) {
    const top = place - (place % BLOCK_ROWS);
    const left = column - (column % BLOCK_COLUMNS);
    const { asked } = this;
    if (asked.has(`${top} ${left}`)) return;
    asked.add(`${top} ${left}`);
    const rows = await this.page.cells(this.rows.slice(top, top + BLOCK_ROWS), left, BLOCK_COLUMNS);
    if (asked !== this.asked) return;
    for (const [row, texts] of Object.entries(rows)) {
      for (let index = 0; index < BLOCK_COLUMNS; index++) {
        this.texts.set(`${row} ${left + index}`, texts[index]);
      }
    }
    this.draw();
  }
}
