/** Draws the PNGs beside this file. Run it after changing a shape; it needs `rsvg-convert`. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const ACCENT = '#4447d4';
const GREY = '#5f6575';
const AMBER = '#ffb020';

const KEY = '<circle cx="11.5" cy="20.5" r="4.6"/><path d="M15 17 24 8M20.5 11.5l3.2 3.2"/>';
const PADLOCK =
  '<rect x="9" y="14.5" width="14" height="10" rx="2"/><path d="M12 14.5V11.5a4 4 0 0 1 8 0v3"/>';
const DOT = 'cx="25" cy="25"';

function glyph(shape: string, colour: string): string {
  return `<g fill="none" stroke="${colour}" stroke-width="2.6" stroke-linecap="round" stroke-linejoin="round">${shape}</g>`;
}

function tile(shape: string, colour: string): string {
  return `<rect x="1" y="1" width="30" height="30" rx="7" fill="${colour}"/>${glyph(shape, '#fff')}`;
}

/** The dot sits in a notch, so that it shows in one colour too. */
function withDot(picture: string, colour: string): string {
  const notch = `<mask id="notch"><rect width="32" height="32" fill="#fff"/><circle ${DOT} r="8"/></mask>`;
  return `${notch}<g mask="url(#notch)">${picture}</g><circle ${DOT} r="6" fill="${colour}"/>`;
}

function draw(name: string, size: number, picture: string, viewBox = '0 0 32 32'): void {
  const input = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${viewBox}">${picture}</svg>`;
  const output = join(import.meta.dirname, 'png', `${name}.png`);
  execFileSync('rsvg-convert', ['-w', String(size), '-h', String(size), '-o', output], { input });
}

draw('app', 512, tile(KEY, ACCENT), '-2 -2 36 36');
for (const [state, shape, colour] of [
  ['unlocked', KEY, ACCENT],
  ['locked', PADLOCK, GREY],
] as const) {
  draw(state, 32, tile(shape, colour));
  draw(`${state}-pending`, 32, withDot(tile(shape, colour), AMBER));
  for (const [suffix, size] of [
    ['Template', 20],
    ['Template@2x', 40],
  ] as const) {
    draw(`${state}${suffix}`, size, glyph(shape, '#000'));
    draw(`${state}-pending${suffix}`, size, withDot(glyph(shape, '#000'), '#000'));
  }
}
