// The files that a user hands to the page, and which of them is the model.

/** @typedef {Map<string, File>} Files By path, with slashes. */

/** The endings of models. One that may name others comes before them. */
const RANKS = [/\.toml$/i, /\.urdf$/i, /\.(gltf|glb)$/i, /\.(obj|dae|3mf|fbx|usd[acz]?)$/i, /\.(stl|ply|off)$/i];
/** What only ever serves a model. Anything else may be one, and is left for the loader to judge. */
const SIDE_FILE = /\.(png|jpe?g|webp|gif|bmp|tga|tiff?|dds|ktx2|hdr|exr|mtl|bin|txt|md)$|(^|\/)\.[^/]*$/i;

/**
 * @param {HTMLInputElement} input
 * @returns {Files}
 */
export function chosenFiles(input) {
  return new Map(Array.from(input.files ?? [], (file) => [file.webkitRelativePath || file.name, file]));
}

/**
 * Call it within the event, after which the browser takes the items back.
 * @param {DataTransfer} transfer
 * @returns {Promise<Files>}
 */
export async function droppedFiles(transfer) {
  /** @type {Files} */
  const files = new Map();
  /** @type {FileSystemEntry[]} */
  const entries = [];
  for (const item of transfer.items) {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) entries.push(entry);
    else if (file) files.set(file.name, file);
  }
  for (const entry of entries) {
    if (entry.isDirectory) {
      for await (const child of children(/** @type {FileSystemDirectoryEntry} */ (entry))) entries.push(child);
    } else {
      const found = /** @type {FileSystemFileEntry} */ (entry);
      files.set(entry.fullPath.slice(1), await new Promise((resolve, reject) => found.file(resolve, reject)));
    }
  }
  return files;
}

/**
 * The path of the likeliest model: of the first rank that there is, the one in the fewest folders.
 * @param {Files} files
 * @returns {string | undefined}
 */
export function modelAmong(files) {
  const paths = [...files.keys()].filter((path) => !SIDE_FILE.test(path)).sort();
  paths.sort((a, b) => a.split("/").length - b.split("/").length);
  return [...RANKS, /./].flatMap((rank) => paths.filter((path) => rank.test(path)))[0];
}

/**
 * @param {FileSystemDirectoryEntry} folder
 * @returns {AsyncGenerator<FileSystemEntry>}
 */
async function* children(folder) {
  const reader = folder.createReader();
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return;
    yield* batch.filter(({ name }) => !name.startsWith("."));
  }
}
