// Runs the program in tests/cross, which holds the lane tests and the goldens. It works in Node and in a page.

/** Returns the exit status. */
export async function runCross(bytes, print) {
  const print_line = (start, length) => {
    print(new TextDecoder().decode(new Uint8Array(instance.exports.memory.buffer, start, length)));
  };
  const { instance } = await WebAssembly.instantiate(bytes, { console: { print_line } });
  return instance.exports.main(0, 0);
}
