/** Far more than any document that cqlts reads. */
const MAX_DEPTH = 1000;

/**
 * `JSON.parse` for text that may be damaged. On Node 26, a syntax error that lies thousands of brackets deep
 * corrupts the process's memory, so such text is refused before the parser sees it.
 */
export function parseJson(text: string): unknown {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += Number(character === '\\');
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MAX_DEPTH)
      throw new SyntaxError(`JSON is nested more than ${MAX_DEPTH} levels deep`);
  }
  return JSON.parse(text);
}
