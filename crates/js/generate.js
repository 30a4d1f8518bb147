// Usage: node generate.js FOLDER
//
// Asks the module in that folder for the library's tables. Writes `tables.ts` there, with the options, the material
// properties, the data outputs and their types, and the package's `package.json`.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = process.argv[2];
const { bind } = await import(pathToFileURL(join(folder, "glue.js")).href);
const exported = bind({});
const core = exported.initSync({ module: readFileSync(join(folder, "zscale.wasm")) });
await WebAssembly.instantiate(readFileSync(join(folder, "zscale-rest.wasm")), { core });
const { version, outputVersion, options, properties, labels } = JSON.parse(exported.tables());

const camel = (name) => name.replace(/[-_]([a-z])/g, (_, letter) => letter.toUpperCase());
const tuple = (length) => `readonly [${Array(length).fill("number").join(", ")}]`;

/** The types that one alternative of a form such as `F|inf` stands for. Numbers may also be the command's text. */
function typesOf(form) {
  if (form === "true" || form === "false") return ["boolean"];
  if (form === "3x4") return ["Matrix", "string"];
  if (/^\d+$/.test(form)) return [form];
  if (/^[a-z][a-z\d-]*$/.test(form)) return [JSON.stringify(form)];
  if (form === "FILE") return ["Bytes", "string"];
  if (form.includes("=")) return ["Readonly<Record<string, number>>", "string"];
  if (form.includes("...")) return ["readonly (string | number)[]", "string"];
  if (form === "WxH") return [tuple(2), "number", "string"];
  if (/[,:]/.test(form)) {
    const lengths = [form.replace(/\[.*/, ""), form].map((part) => part.split(/[,:]/).length);
    return [...lengths.map(tuple), "string"];
  }
  return /^(#|NAME|COLOR)/.test(form) ? ["string"] : ["number", "string"];
}

function optionType({ form, repeated }) {
  const types = new Set(form.split("|").flatMap(typesOf));
  if (repeated) types.add("readonly string[]");
  // Plain `string` would swallow the words, and editors would no longer offer them.
  return [...types].map((type) => (type === "string" ? "(string & {})" : type)).join(" | ");
}

const PROPERTY_TYPES = {
  Number: "number",
  Range: `number | ${tuple(2)}`,
  Rgb: `${tuple(3)} | \`#\${string}\``,
  Rgba: `${tuple(3)} | ${tuple(4)} | \`#\${string}\``,
  Switch: "boolean",
  AlphaMode: `"opaque" | "blend" | "mask" | { mask: number }`,
  Map: "Texture | null",
};

const field = (name, help, type) => `  /** ${help.replaceAll("*/", "* /")} */\n  ${camel(name)}?: ${type};\n`;
const labelHelp = ({ channels }) => `${channels === 1 ? "One value" : `${channels} values`} for each pixel.`;

writeFileSync(
  join(folder, "tables.ts"),
  `// Made by generate.js from the library's tables.

import type { Bytes, Matrix, OptionInfo, Texture } from "../types.js";

/** The package's version. */
export const VERSION: string = ${JSON.stringify(version)};

/** Releases that share this number draw the same pixels. */
export const OUTPUT_VERSION: number = ${outputVersion};

/** The command's options for a single picture. */
export const OPTIONS: readonly OptionInfo[] = ${JSON.stringify(options, null, 2)};

export const LABELS: readonly string[] = ${JSON.stringify(labels.map(({ name }) => camel(name)))};

/** The command's options. A string is taken as the command takes it. */
export interface PictureOptions {
${options.map((option) => field(option.name, option.help, `${optionType(option)} | undefined`)).join("")}}

/** How a surface looks. Colours are linear numbers, or sRGB as \`#RRGGBB\`. */
export interface MaterialProperties {
${field("name", "A name for people.", "string")}${properties.map(({ name, help, kind }) => field(name, help, PROPERTY_TYPES[kind])).join("")}}

export interface Labels {
${labels.map((label) => field(label.name, labelHelp(label), label.float ? "Float32Array" : "Uint32Array")).join("")}}
`,
);

const manifest = JSON.parse(readFileSync(new URL("ts/package.json", import.meta.url), "utf8"));
writeFileSync(
  join(folder, "package.json"),
  `${JSON.stringify({ name: manifest.name, version, ...manifest }, null, 2)}\n`,
);
