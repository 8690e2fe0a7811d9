/** Numbers as people write them: a decimal comma, and marks between the thousands. */
import { AmbiguousValue, BadRow, shown } from "./problems.js";

/** What stands between the whole part of a number and its fraction. */
export type DecimalSeparator = "." | ",";

const UNMARKED = /^[+-]?\d+$/;
const SPELLINGS = {
  ".": /^[+-]?(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{2,3})*[,'’\s]\d{3})(?:\.\d*)?(?:[eE][+-]?\d+)?$/,
  ",": /^[+-]?(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d*)?(?:[eE][+-]?\d+)?$/,
};

/** The only separator with which this text is a number, if there is just one. */
export function separatorShownBy(text: string): DecimalSeparator | undefined {
  const signed = withPlainMinus(text);
  const withPoint = SPELLINGS["."].test(signed);
  if (withPoint === SPELLINGS[","].test(signed)) return undefined;
  return withPoint ? "." : ",";
}

/** Respells a number as a program would write it. What is no number stays as it is. */
export function plainNumber(text: string, known: DecimalSeparator | undefined): string {
  if (UNMARKED.test(text)) return text;
  const signed = withPlainMinus(text);
  const its = separatorShownBy(signed);
  if (its && known && its !== known) {
    throw new BadRow(`${shown(text)} does not fit the file's decimal separator, "${known}".`);
  }
  if (!its && !SPELLINGS["."].test(signed)) return text;
  const separator = its ?? known;
  if (!separator && /[.,]/.test(text)) {
    throw new AmbiguousValue(
      `${shown(text)} may have a fraction or a mark between thousands. Set \`decimalSeparator\` ` +
        'to "." or ",".',
    );
  }
  return separator === ","
    ? signed.replace(/[.'’\s]/g, "").replace(",", ".")
    : signed.replace(/[,'’\s]/g, "");
}

function withPlainMinus(text: string): string {
  return text[0] === "−" ? `-${text.slice(1)}` : text;
}
