// The `zscale render` line for a picture.

/** @import { Model, Setting } from "./backend.js" */

/** No shell gives these a meaning. zsh expands a word that starts with `=`. */
const PLAIN = /^[\w+,./:@-][\w+,./:=@-]*$/;
const CONTROL = /\p{Cc}/u;

/**
 * @param {Pick<Model, "words" | "table">} model
 * @param {Setting[]} settings
 * @returns {string}
 */
export function commandLine({ words, table }, settings) {
  const switches = new Set(table.filter(({ form }) => form === "true|false").map(({ name }) => name));
  const flags = settings.flatMap(([name, value]) => {
    if (!switches.has(name)) return [`--${name}`, value];
    return value === "true" ? `--${name}` : `--${name}=${value}`;
  });
  return ["zscale", "render", ...words, ...flags].map(quoted).join(" ");
}

/**
 * One word for a POSIX shell. A backslash goes outside the quotes, where fish too reads it alike.
 * @param {string} word
 * @returns {string}
 */
export function quoted(word) {
  if (PLAIN.test(word)) return word;
  if (!CONTROL.test(word)) return `'${word.replace(/['\\]/g, "'\\$&'")}'`;
  // Pasted as it is, a control character would reach the terminal before the shell saw any quote.
  return `$'${word.replace(/[\p{Cc}'\\!]/gu, octal)}'`;
}

/**
 * @param {string} character
 * @returns {string}
 */
function octal(character) {
  return Array.from(new TextEncoder().encode(character), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}
