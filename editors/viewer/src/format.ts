const WHOLE = new Intl.NumberFormat('en');
const ROUNDED = new Intl.NumberFormat('en', { maximumSignificantDigits: 4 });

export const count = (value: number): string => WHOLE.format(value);
export const counted = (value: number, one: string, many: string): string =>
  `${count(value)} ${value === 1 ? one : many}`;
export const rounded = (value: number): string => ROUNDED.format(value);

/** Never rounds a part to none or to all. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return '< 0.1 %';
  if (share > 0.999 && share < 1 - 1e-9) return '> 99.9 %';
  return `${Math.round(share * 1000) / 10} %`;
}
