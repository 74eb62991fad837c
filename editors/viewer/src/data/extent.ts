/** How far points, of three coordinates each, reach along an axis. */
export function extent(points: Float32Array, axis: number): { low: number; span: number } {
  let [low, high] = [Infinity, -Infinity];
  for (let i = axis; i < points.length; i += 3) {
    low = Math.min(low, points[i]);
    high = Math.max(high, points[i]);
  }
  return { low, span: high - low };
}
