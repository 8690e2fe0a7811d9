/**
 * A spreadsheet runs a cell that starts like a formula. An apostrophe before it keeps it text.
 * Text that already has such apostrophes gets one more, so reading restores every value.
 */
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

export function escapeFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function restoreFormula(cell: string): string {
  return cell[0] === "'" && FORMULA.test(cell) ? cell.slice(1) : cell;
}
