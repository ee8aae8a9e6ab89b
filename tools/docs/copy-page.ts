import { readFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import type { CopyOption } from '../../src/core/options/option.js';
import { OPTION_GROUPS } from '../../src/core/options/table.js';

export const COPY_PAGE = new URL('../../docs/copy.md', import.meta.url);

const MARK = '<!-- `npm run docs` makes the rest of this page from src/core/options/. -->';

/** The page with its written part as it is, and its lists of options made anew. */
export async function renderCopyPage(): Promise<string> {
  const [written] = readFileSync(COPY_PAGE, 'utf8').split(MARK);
  const lists = OPTION_GROUPS.map(({ title, options }) =>
    [`### ${title}\n`, ...options.map(item)].join('\n'),
  );
  const style = await resolveConfig(COPY_PAGE);
  return format([written + MARK, ...lists].join('\n\n'), { ...style, parser: 'markdown' });
}

function item(option: CopyOption): string {
  const only = option.direction === 'both' ? '' : ` (COPY ${option.direction.toUpperCase()})`;
  // The backslash makes a line break.
  return `- **\`${option.name}=${option.example}\`**${only}. Default: ${option.default}.\\\n  ${option.help}`;
}
