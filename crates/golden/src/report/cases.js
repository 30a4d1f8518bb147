// The list of cases, the buttons and the keyboard. Names and messages enter the page only as text.

const { cases, orphans, ok } = run.summary;
let current = -1;

function element(tag, textContent, className = '') {
  return Object.assign(document.createElement(tag), { textContent, className });
}

const rows = cases.map((item, index) => {
  const row = element('button', '');
  row.append(element('span', item.name), element('small', item.status, item.ok ? 'good' : 'bad'));
  Object.assign(row, { title: item.name, tabIndex: -1, onclick: () => select(index) });
  return row;
});

async function select(index) {
  const item = cases[index];
  rows[current]?.removeAttribute('aria-current');
  current = index;
  rows[index].setAttribute('aria-current', true);
  rows[index].scrollIntoView({ block: 'nearest' });
  byId('name').textContent = item.name;
  // The message begins with the causes.
  const causes = item.causes.join('\n');
  byId('message').replaceChildren(element('span', causes, 'cause'), item.message.slice(causes.length));
  byId('command').textContent = item.accept_command;
  byId('accept').hidden = !item.accept_command;
  byId('worst').disabled = !item.largest_at;
  byId('stage').setAttribute('aria-busy', true);
  change({ pictures: {}, pixel: null });

  // While a key is held down, cases go by without being decoded.
  await new Promise(resolve => setTimeout(resolve, 30));
  if (current !== index) return;
  const pictures = await loadPictures(index).catch(error => ({ notice: `The pictures cannot be shown: ${error}` }));
  if (current !== index) return;
  Object.assign(byId('notice'), { textContent: pictures.notice ?? '', hidden: !pictures.notice });
  change({ pictures, bounds: item.bounds, pixel: item.largest_at, fitted: true });
  byId('stage').setAttribute('aria-busy', false);
}

/** Selects the next case in this direction that the filter shows. */
function step(direction, from = current) {
  let index = from + direction;
  while (rows[index]?.hidden) index += direction;
  if (rows[index]) select(index);
}

function filter() {
  const text = byId('search').value.toLowerCase();
  rows.forEach((row, index) => (row.hidden = !`${cases[index].name} ${cases[index].status}`.toLowerCase().includes(text)));
  if (rows[current]?.hidden) step(1, -1);
}

/** The selection stays, so that the command can be copied by hand where the clipboard is closed to pages. */
function copyCommand() {
  getSelection().selectAllChildren(byId('command'));
  navigator.clipboard?.writeText(byId('command').textContent).catch(() => {});
}

function slide(percent) {
  byId('split').valueAsNumber += percent;
  draw();
}

function movePixel(x, y) {
  const [column, row] = view.pixel ?? view.center;
  goToPixel([column + x, row + y], view.zoom);
}

const keys = {
  j: () => step(1),
  k: () => step(-1),
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  Home: () => step(1, -1),
  End: () => step(-1, rows.length),
  1: () => change({ mode: 'side' }),
  2: () => change({ mode: 'slider' }),
  3: () => change({ mode: 'blink' }),
  4: () => change({ mode: 'heat' }),
  ArrowLeft: () => slide(-5),
  ArrowRight: () => slide(5),
  '+': () => zoomBy(2),
  '=': () => zoomBy(2),
  '-': () => zoomBy(0.5),
  0: () => change({ fitted: true }),
  w: () => cases[current]?.largest_at && goToPixel(cases[current].largest_at, 64),
  c: copyCommand,
  '/': () => byId('search').focus(),
};
const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

document.addEventListener('keydown', event => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target === byId('search')) {
    if (event.key === 'Enter' || event.key === 'Escape') event.target.blur();
    if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
  }
  const action = event.shiftKey && moves[event.key] ? () => movePixel(...moves[event.key]) : keys[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});

for (const button of document.querySelectorAll('[data-mode]')) button.onclick = () => change({ mode: button.dataset.mode });
byId('worst').onclick = keys.w;
byId('fit').onclick = keys[0];
byId('copy').onclick = copyCommand;
byId('search').oninput = filter;

document.title = `Zscale: ${run.totals}`;
Object.assign(byId('totals'), { textContent: run.totals, className: ok ? 'good' : 'bad' });
for (const row of rows) byId('cases').append(row);
byId('orphans').hidden = orphans.length === 0;
byId('orphans').firstElementChild.textContent = `Goldens with no case: ${orphans.length}`;
byId('orphans').lastElementChild.textContent = orphans.join('\n');
step(1);
