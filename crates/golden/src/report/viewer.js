// Shows the pictures in one canvas. All panes share a zoom and a centre, in the pictures' pixels.

const MOST_ZOOM = 128;
const GRID_ZOOM = 12;
const VALUES_ZOOM = 56;
const BLINK_MS = 450;

const canvas = byId('view');
const context = canvas.getContext('2d');
const view = { pictures: {}, mode: 'side', zoom: 1, center: [0, 0], fitted: true, pixel: null, blink: false };

const checkers = (() => {
  const tile = Object.assign(document.createElement('canvas'), { width: 16, height: 16 }).getContext('2d');
  for (const [x, y] of [[0, 0], [0, 8], [8, 0], [8, 8]]) {
    tile.fillStyle = x === y ? '#3a3a3a' : '#505050';
    tile.fillRect(x, y, 8, 8);
  }
  return context.createPattern(tile.canvas, 'repeat');
})();

/** Each pane shows one picture between `left` and `right`, with the view's centre at `middle`. */
function panes() {
  const width = canvas.clientWidth;
  const pane = (name, left, right, middle = width / 2) => ({ name, left, right, middle, picture: view.pictures[name] });
  const split = (byId('split').value / 100) * width;
  return {
    side: [pane('expected', 0, width / 2 - 2, width / 4), pane('actual', width / 2 + 2, width, (3 * width) / 4)],
    slider: [pane('expected', 0, split - 1), pane('actual', split + 1, width)],
    blink: [pane(view.blink ? 'actual' : 'expected', 0, width)],
    heat: [pane('heat', 0, width)],
  }[view.mode];
}

function extent() {
  const { expected, actual } = view.pictures;
  return ['width', 'height'].map(side => Math.max(expected?.[side] ?? 1, actual?.[side] ?? 1));
}

function fit() {
  const [width, height] = extent();
  const room = canvas.clientWidth / (view.mode === 'side' ? 2 : 1) - 12;
  const zoom = Math.min(room / width, (canvas.clientHeight - 12) / height, MOST_ZOOM);
  Object.assign(view, { zoom: zoom >= 1 ? Math.floor(zoom) : zoom, center: [width / 2, height / 2] });
}

function draw() {
  const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  Object.assign(canvas, { width: width * density, height: height * density });
  context.scale(density, density);
  if (view.fitted) fit();
  if (view.pictures.expected || view.pictures.actual) {
    for (const pane of panes()) {
      context.save();
      context.beginPath();
      context.rect(pane.left, 0, pane.right - pane.left, height);
      context.clip();
      if (pane.picture) drawPicture(pane, height);
      drawLabel(pane);
      context.restore();
    }
    if (view.mode === 'heat' && view.pictures.heat) drawLegend(height);
  }
  for (const button of document.querySelectorAll('[data-mode]')) {
    button.setAttribute('aria-pressed', button.dataset.mode === view.mode);
  }
  byId('split').hidden = view.mode !== 'slider';
  byId('zoom').textContent = `${Math.round(view.zoom * 100)}%`;
  byId('values').textContent = describePixel();
}

function drawPicture({ picture, left, right, middle }, height) {
  const { zoom, center } = view;
  const [x0, y0] = [Math.round(middle - center[0] * zoom), Math.round(height / 2 - center[1] * zoom)];
  const visible = (from, to, origin, size) =>
    [Math.floor((from - origin) / zoom), Math.ceil((to - origin) / zoom)].map(at => Math.min(Math.max(at, 0), size));
  const [[xa, xb], [ya, yb]] = [visible(left, right, x0, picture.width), visible(0, height, y0, picture.height)];
  const area = [x0 + xa * zoom, y0 + ya * zoom, (xb - xa) * zoom, (yb - ya) * zoom];
  context.fillStyle = checkers;
  context.fillRect(...area);
  context.imageSmoothingEnabled = zoom < 1;
  context.drawImage(picture.canvas, xa, ya, xb - xa, yb - ya, ...area);

  if (zoom >= GRID_ZOOM) {
    context.fillStyle = '#8884';
    for (let x = xa; x < xb; x++) context.fillRect(x0 + x * zoom, area[1], 1, area[3]);
    for (let y = ya; y < yb; y++) context.fillRect(area[0], y0 + y * zoom, area[2], 1);
  }
  for (let y = ya; zoom >= VALUES_ZOOM && y < yb; y++) {
    for (let x = xa; x < xb; x++) drawValues(picture, x, y, x0 + (x + 0.5) * zoom, y0 + (y + 0.5) * zoom);
  }
  // A few changed pixels would be lost in a large picture, so the heat map boxes them.
  if (picture === view.pictures.heat && view.bounds && zoom < GRID_ZOOM) {
    const [l, t, r, b] = view.bounds;
    context.strokeStyle = '#fff8';
    context.strokeRect(x0 + l * zoom - 4.5, y0 + t * zoom - 4.5, (r + 1 - l) * zoom + 9, (b + 1 - t) * zoom + 9);
  }
  if (view.pixel && zoom >= 4) {
    context.strokeStyle = '#fff';
    context.strokeRect(x0 + view.pixel[0] * zoom + 0.5, y0 + view.pixel[1] * zoom + 0.5, zoom, zoom);
  }
}

function drawValues(picture, x, y, middle, center) {
  const values = valuesAt(picture, x, y);
  const differs = valuesAt(view.pictures.heat, x, y)?.[0] > 0;
  Object.assign(context, { font: '11px monospace', textAlign: 'center', textBaseline: 'middle', lineJoin: 'round' });
  Object.assign(context, { strokeStyle: '#000', lineWidth: 3, fillStyle: differs ? '#ffe14d' : '#ddd' });
  values.forEach((value, line) => {
    const place = [value, middle, center + 12 * (line - (values.length - 1) / 2), view.zoom - 4];
    context.strokeText(...place);
    context.fillText(...place);
  });
  context.lineWidth = 1;
}

function drawTag(text, x, y, background = '#000c', color = '#fff') {
  Object.assign(context, { font: '13px sans-serif', textAlign: 'left', textBaseline: 'middle', fillStyle: background });
  const width = context.measureText(text).width + 12;
  context.fillRect(x, y, width, 22);
  context.fillStyle = color;
  context.fillText(text, x + 6, y + 12);
  return width;
}

function drawLabel({ name, picture, left }) {
  const title = { expected: 'Expected', actual: 'Actual', heat: 'Difference' }[name];
  drawTag(picture ? `${title}, ${picture.width}×${picture.height}` : `${title}: none`, left + 6, 6);
}

function drawLegend(height) {
  const depth = view.pictures.expected.kind === 'depth';
  let x = 6 + drawTag(depth ? 'Steps' : 'Levels', 6, height - 28);
  for (const levels of [1, 4, 16, 64, 240]) {
    const color = `rgb(${run.palette[levels + run.greys - 1]})`;
    x += drawTag(depth ? (levels ** 4).toExponential(0) : levels, x, height - 28, color, '#000');
  }
}

function describePixel() {
  if (!view.pixel) return '';
  const [expected, actual, heat] = ['expected', 'actual', 'heat'].map(name =>
    valuesAt(view.pictures[name], ...view.pixel)?.join(', '));
  if (!expected && !actual) return '';
  const difference = heat ? `   difference ${heat}` : '';
  return `(${view.pixel.join(', ')})   expected [${expected ?? ''}]   actual [${actual ?? ''}]${difference}`;
}

function change(changes) {
  Object.assign(view, changes);
  draw();
}

/** Zooms about a point of the picture, which stays where it is on the screen. */
function zoomBy(factor, anchor = view.center) {
  const zoom = Math.min(Math.max(view.zoom * factor, 1 / 64), MOST_ZOOM);
  const center = view.center.map((at, axis) => anchor[axis] + ((at - anchor[axis]) * view.zoom) / zoom);
  change({ zoom, center, fitted: false });
}

function goToPixel(place, zoom) {
  const pixel = place.map((at, axis) => Math.min(Math.max(Math.floor(at), 0), extent()[axis] - 1));
  change({ pixel, zoom, center: pixel.map(at => at + 0.5), fitted: false });
}

function pointUnder({ offsetX, offsetY }) {
  const { middle } = panes().findLast(pane => pane.left <= offsetX) ?? panes()[0];
  return [offsetX - middle, offsetY - canvas.clientHeight / 2].map((at, axis) => view.center[axis] + at / view.zoom);
}

canvas.addEventListener('pointerdown', event => canvas.setPointerCapture(event.pointerId));
canvas.addEventListener('pointermove', event => {
  if (!event.buttons) return change({ pixel: pointUnder(event).map(Math.floor) });
  const moved = [event.movementX, event.movementY];
  change({ center: view.center.map((at, axis) => at - moved[axis] / view.zoom), fitted: false });
});
canvas.addEventListener('wheel', event => {
  event.preventDefault();
  zoomBy(2 ** Math.min(Math.max(-event.deltaY / 200, -1), 1), pointUnder(event));
}, { passive: false });
byId('split').addEventListener('input', draw);
new ResizeObserver(draw).observe(byId('stage'));
setInterval(() => view.mode === 'blink' && change({ blink: !view.blink }), BLINK_MS);
