import { roundStep } from '../../core/scale.js';
import { withCommas } from '../../core/words.js';
import type { Markup } from './layout.js';

/** Figures here only size and label the bars. The exact ones are in each bar's title and in the tables. */

export interface Bar {
  readonly label: string;
  readonly title: string;
  readonly value: number;
  /** A second, paler bar beside it. */
  readonly compared?: number;
  readonly isMarked?: boolean;
}

interface ChartProps {
  readonly title: string;
  readonly bars: readonly Bar[];
  readonly prefix?: string;
  readonly line?: number;
  readonly legend?: Partial<Record<'plain' | 'marked' | 'line', string>>;
}

const GRIDLINES = 5;
const HEIGHT = 220;
const TOP = 12;
const BASE = 194;

function abbreviated(value: number, top: number): string {
  if (value === 0 || top < 20_000) return withCommas(value);
  return top < 2e6 ? `${withCommas(value / 1e3)}k` : `${value / 1e6}M`;
}

/** Widths are percentages, so the chart fills any screen without its text being scaled. */
export function BarChart({ title, bars, prefix = '', line, legend = {} }: ChartProps): Markup {
  const most = Math.max(1, line ?? 0, ...bars.flatMap((bar) => [bar.value, bar.compared ?? 0]));
  const step = roundStep(most, GRIDLINES);
  const lines = Math.ceil(most / step);
  const y = (value: number): number => Math.round(BASE - ((BASE - TOP) * Math.max(0, value)) / (lines * step));
  const across = (slots: number): string => `${((100 * slots) / bars.length).toFixed(2)}%`;
  const column = (value: number, from: number, width: number, className: string): Markup => (
    <rect class={className} x={across(from)} width={across(width)} y={y(value)} height={BASE - y(value)} rx="2" />
  );
  return (
    <figure class={bars.length > 7 ? 'chart crowded' : 'chart'}>
      <svg width="100%" height={HEIGHT} role="img" aria-label={`${title}. ${bars.map((bar) => bar.title).join('; ')}`}>
        {Array.from({ length: lines + 1 }, (_, index) => (
          <g>
            <line class="grid" x1="0" x2="100%" y1={y(index * step)} y2={y(index * step)} />
            <text x="-8" y={y(index * step) + 4} text-anchor="end">
              {prefix + abbreviated(index * step, lines * step)}
            </text>
          </g>
        ))}
        {bars.map((bar, index) => (
          <g>
            <title>{bar.title}</title>
            {bar.compared === undefined
              ? column(bar.value, index + 0.15, 0.7, bar.isMarked ? 'marked' : 'plain')
              : [column(bar.compared, index + 0.15, 0.34, 'plain'), column(bar.value, index + 0.51, 0.34, 'marked')]}
            <text
              class={(bars.length - 1 - index) % 3 === 0 ? undefined : 'minor'}
              x={across(index + 0.5)}
              y={BASE + 18}
              text-anchor="middle"
            >
              {bar.label}
            </text>
          </g>
        ))}
        {line !== undefined && <line class="line" x1="0" x2="100%" y1={y(line)} y2={y(line)} />}
      </svg>
      <figcaption>
        {Object.entries(legend).map(([kind, text]) => text && <span class={`key ${kind}`}>{text}</span>)}
      </figcaption>
    </figure>
  );
}
