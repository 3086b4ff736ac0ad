// Completing the last word of a line.

/**
 * Offers the server's commands and subcommands, and for other words the arguments
 * of earlier lines.
 * @param {string} line
 * @param {string[]} commands In upper case, a subcommand after its parent.
 * @param {string[]} earlier
 * @returns {{line: string, candidates: string[]}} The line as far as all candidates agree.
 */
export function complete(line, commands, earlier) {
  const words = line.replace(/^\s*\w+>/, '').trimStart().split(/\s+/);
  const word = words.at(-1) ?? '';
  if (word === '') return { line, candidates: [] };

  const typed = words.join(' ').toUpperCase();
  const names = commands.filter((name) => name.startsWith(typed)).map((name) => name.split(' ')[words.length - 1]);
  const seen = words.length > 1 ? earlier.flatMap((other) => other.split(/\s+/).slice(1)) : [];
  const candidates = [...new Set(names.length > 0 ? names : seen.filter((other) => other.startsWith(word)))];
  if (candidates.length === 0) return { line, candidates };

  const common = [...candidates[0]];
  while (!candidates.every((candidate) => candidate.startsWith(common.join('')))) common.pop();
  return { line: line.slice(0, -word.length) + common.join('') + (candidates.length === 1 ? ' ' : ''), candidates };
}
