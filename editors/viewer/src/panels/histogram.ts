import { css, INVALID, QUALITY_SCALE, qualityColor, type Rgb } from '../colors';
import type { Histogram } from '../data/histogram';
import { html } from '../dom';
import { count, counted } from '../format';
import { swatch } from './legend';

/** Bars over the colour scale. Their heights are logarithmic, since the few poor elements are the ones that matter. */
export function histogramChart({ bins, invalid }: Histogram): HTMLElement {
  const tallest = Math.log1p(Math.max(1, ...bins));
  const bar = (total: number, label: string, color: Rgb): HTMLElement => {
    const fill = html('span');
    fill.style.height = `${(100 * Math.log1p(total)) / tallest}%`;
    fill.style.background = css(color);
    const title = `${label}: ${counted(total, 'element', 'elements')}`;
    return html('span', { title, role: 'img', 'aria-label': title }, fill);
  };
  const bound = (index: number): string => (index / bins.length).toFixed(2);
  const bars = bins.map((total, i) =>
    bar(total, `${bound(i)} to ${bound(i + 1)}`, qualityColor((i + 0.5) / bins.length)),
  );

  const scale = html('div', { class: 'scale' });
  scale.style.background = `linear-gradient(to right, ${QUALITY_SCALE.map(css).join(', ')})`;
  const ticks = ['0', 'Scaled Jacobian; counts on a log scale', '1'].map((text) => html('span', {}, text));

  const chart = html('figure', { class: 'histogram' }, html('div', { class: 'bars' }, ...bars), scale);
  chart.append(html('figcaption', { class: 'muted' }, ...ticks));
  if (invalid > 0) chart.append(html('span', { class: 'entry' }, swatch(INVALID), `Invalid ${count(invalid)}`));
  return chart;
}
