import assert from 'node:assert/strict';
import { test } from 'node:test';

import { histogram } from '../src/data/histogram';

test('each value is counted once, and zero is invalid', () => {
  const values = Float32Array.of(0.1, 0.25, 0.26, 1, 1.0000002, 0, -0.5, 0.8);
  assert.deepEqual(histogram(values, 4), { bins: [2, 1, 0, 3], invalid: 2, worst: 6 });
});

test('a value that is no number is the worst', () => {
  assert.deepEqual(histogram(Float32Array.of(0.5, NaN, 0.1), 1), { bins: [2], invalid: 1, worst: 1 });
});

test('no elements have no worst', () => {
  assert.equal(histogram(new Float32Array(), 4).worst, null);
});
