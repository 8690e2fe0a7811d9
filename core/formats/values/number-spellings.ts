/** Numbers as people write them: a decimal comma, and marks between the thousands. */
import { MAX_NUMBER_LENGTH } from "../../base/limits.js";
import { AmbiguousValue, BadRow, shown } from "../../base/problems.js";

/** What stands between the whole part of a number and its fraction. */
export type DecimalSeparator = "." | ",";

const UNMARKED = /^[+-]?\d+$/;
/** Most numbers. Three digits after the point might be thousands. */
const PLAIN = /^[+-]?\d+(?:\.(?:\d\d?|\d{4,}))?$/;
const UNUSUAL = /[(−\uFF01-\uFF5E]|-$/;
const SPELLINGS = {
  ".": /^[+-]?(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{2,3})*[,'’\s]\d{3})(?:\.\d*)?(?:[eE][+-]?\d+)?$/,
  ",": /^[+-]?(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d*)?(?:[eE][+-]?\d+)?$/,
};

/** The only separator with which this text is a number, if there is just one. */
export function separatorShownBy(text: string): DecimalSeparator | undefined {
  if (text.length > MAX_NUMBER_LENGTH) return undefined;
  const signed = withPlainSigns(text);
  const withPoint = SPELLINGS["."].test(signed);
  if (withPoint === SPELLINGS[","].test(signed)) return undefined;
  return withPoint ? "." : ",";
}

/** Respells a number as a program would write it. What is no number stays as it is. */
export function plainNumber(text: string, known: DecimalSeparator | undefined): string {
  if (text.length > MAX_NUMBER_LENGTH || (known === "," ? UNMARKED : PLAIN).test(text)) return text;
  const signed = withPlainSigns(text);
  const its = separatorShownBy(signed);
  if (its && known && its !== known) {
    throw new BadRow(`${shown(text)} does not fit the file's decimal separator, "${known}".`);
  }
  if (!its && !SPELLINGS["."].test(signed)) return text;
  const separator = its ?? known;
  if (!separator && /[.,]/.test(signed)) {
    throw new AmbiguousValue(
      `${shown(text)} may have a fraction or a mark between thousands. Set \`decimalSeparator\` ` +
        'to "." or ",".',
    );
  }
  return separator === ","
    ? signed.replace(/[.'’\s]/g, "").replace(",", ".")
    : signed.replace(/[,'’\s]/g, "");
}

/** Accountants write a negative number in brackets, or with the minus after it. */
function withPlainSigns(text: string): string {
  if (!UNUSUAL.test(text)) return text;
  return text
    .replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize("NFKC"))
    .replace(/^−/, "-")
    .replace(/^\((\d.*)\)$|^(\d.*)-$/, "-$1$2");
}
