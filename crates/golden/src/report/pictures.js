// Unpacks a case's pictures, and paints them and their heat map.

const byId = id => document.getElementById(id);
const run = JSON.parse(byId('run').textContent);

/** Undoes `Raw::pack` in exhibit.rs. */
async function unpack(packed, other) {
  if (!packed) return null;
  const text = atob(packed.data);
  const deflated = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) deflated[at] = text.charCodeAt(at);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const [skipped, guesses] = packed.relative ? [0, other.bytes] : [bytes.length / packed.height, bytes];
  for (let at = skipped; at < bytes.length; at++) bytes[at] += guesses[at - skipped];

  const data = new DataView(bytes.buffer);
  const [channels, sample] = {
    rgba8: [4, at => bytes[at]],
    rgba16: [4, at => data.getUint16(2 * at)],
    depth: [1, at => data.getUint32(4 * at)],
  }[packed.kind];
  const picture = { width: packed.width, height: packed.height, kind: packed.kind, bytes, channels, sample };
  picture.canvas = paint(picture, picture.kind === 'depth' ? depthColors(picture) : colors(picture));
  return picture;
}

function paint({ width, height }, rgba) {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  canvas.getContext('2d').putImageData(new ImageData(rgba, width, height), 0, 0);
  return canvas;
}

function colors({ kind, bytes }) {
  return new Uint8ClampedArray(kind === 'rgba8' ? bytes : bytes.filter((_, at) => at % 2 === 0));
}

/** Near is light and far is dark, over the range in use; where nothing was drawn it is clear. */
function depthColors({ width, height, sample }) {
  const [count, empty] = [width * height, 2 ** 32 - 1];
  let [near, far] = [empty, 0];
  for (let at = 0; at < count; at++) {
    if (sample(at) !== empty) [near, far] = [Math.min(near, sample(at)), Math.max(far, sample(at))];
  }
  const rgba = new Uint8ClampedArray(4 * count);
  for (let at = 0; at < count; at++) {
    if (sample(at) === empty) continue;
    rgba.fill(255 - (215 * (sample(at) - near)) / (far - near || 1), 4 * at, 4 * at + 3);
    rgba[4 * at + 3] = 255;
  }
  return rgba;
}

/** The largest difference in a channel of one pixel. */
function gap(expected, actual, pixel) {
  let largest = 0;
  for (let at = pixel * expected.channels; at < (pixel + 1) * expected.channels; at++) {
    largest = Math.max(largest, Math.abs(expected.sample(at) - actual.sample(at)));
  }
  return largest;
}

/** The same colours as the difference picture's, by the rules of tally.rs and heat.rs. */
function heatMap(expected, actual) {
  const { width, height, kind, sample } = expected;
  const [heat, shade] = {
    rgba8: [gap => gap, at => sample(4 * at + 1)],
    rgba16: [gap => Math.ceil(gap / 257), at => sample(4 * at + 1) >> 8],
    depth: [gap => Math.floor(Math.sqrt(Math.sqrt(gap))), at => 255 - (sample(at) >>> 24)],
  }[kind];
  const rgba = new Uint8ClampedArray(4 * width * height).fill(255);
  for (let at = 0; at < width * height; at++) {
    const levels = heat(gap(expected, actual, at));
    const color = run.palette[levels ? Math.min(levels + run.greys - 1, 255) : Math.floor(shade(at) / run.greys)];
    for (let channel = 0; channel < 3; channel++) rgba[4 * at + channel] = color[channel];
  }
  return { width, height, channels: 1, sample: at => gap(expected, actual, at), canvas: paint(expected, rgba) };
}

/** The pictures of the case at this index, or the reason why there are none. */
async function loadPictures(index) {
  const element = byId(`pictures-${index}`);
  if (!element) return { notice: 'This case has no pictures.' };
  const packed = JSON.parse(element.textContent);
  if (!packed) return { notice: 'The pictures were left out to keep this file small. Run this case alone to see them.' };
  const expected = await unpack(packed[0]);
  const actual = await unpack(packed[1], expected);
  return { expected, actual, heat: packed[1]?.relative ? heatMap(expected, actual) : null };
}

/** A pixel's numbers, or null outside the picture. */
function valuesAt(picture, x, y) {
  if (!picture || x < 0 || y < 0 || x >= picture.width || y >= picture.height) return null;
  const first = (y * picture.width + x) * picture.channels;
  return Array.from({ length: picture.channels }, (_, channel) => picture.sample(first + channel));
}
