// What both benchmarks share.

export const median = (values) => values.toSorted((left, right) => left - right)[values.length >> 1];

/** The median milliseconds of `count` runs, after `warmUps` that are not timed. */
export async function timed(work, { warmUps, count }) {
  const times = [];
  for (let run = 0; run < warmUps + count; run++) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return median(times.slice(warmUps));
}

export const geometricMean = (values) => values.reduce((product, value) => product * value) ** (1 / values.length);
