import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { COPY_PAGE, renderCopyPage } from '../../../tools/docs/copy-page.js';
import { CHECKOUT } from '../../../tools/support/checkout.js';

const pages = globSync(['*.md', 'docs/**/*.md'], { cwd: CHECKOUT, absolute: true });

test('docs/copy.md is current; `npm run docs` rewrites it', async () => {
  expect(readFileSync(COPY_PAGE, 'utf8')).toBe(await renderCopyPage());
});

const anchorsIn = (page: string) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link of the manual leads to a page and a heading', () => {
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? resolve(dirname(page), file) : page;
        return !existsSync(target) || (anchor && !anchorsIn(target).includes(anchor));
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(pages.length).toBeGreaterThan(20);
  expect(broken).toEqual([]);
});

/** The cells of a page's tables as a reader sees them, without the targets of links. */
const cellsIn = (page: string) =>
  (readFileSync(page, 'utf8').match(/^\|(?! *:?-{3}).*/gm) ?? [])
    .flatMap((row) => row.split(/(?<!\\)\|/))
    .map((cell) => cell.replace(/\[([^\]]*)\]\([^)]*\)/g, '$1').trim());

function isParagraph(cell: string): boolean {
  const sentences = cell.replace(/`[^`]*`/g, 'code').split(/[.?!] /);
  return cell.replaceAll('`', '').length > 130 || sentences.length > 2;
}

test('no table cell of the manual has more than 130 characters or two sentences', () => {
  const cells = pages.flatMap((page) => cellsIn(page).map((cell) => ({ page, cell })));
  expect(cells.length).toBeGreaterThan(100);
  expect(cells.filter(({ cell }) => isParagraph(cell))).toEqual([]);
});
