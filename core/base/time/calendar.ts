/** The proleptic Gregorian calendar, on days since 1970. Months count from 1. */

export const SECOND = 1000;
export const MINUTE = 60_000;
export const HOUR = 3_600_000;
export const DAY = 86_400_000;

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

const DAYS_IN_400_YEARS = 146_097;
/** From 1 March of the year 0 to 1970. Years that start in March have their leap day last. */
const EPOCH = 719_468;

export function floorMod(value: number, divisor: number): number {
  const rest = value % divisor;
  return rest < 0 ? rest + divisor : rest + 0;
}

export function daysOf(year: number, month: number, day: number): number {
  const y = month > 2 ? year : year - 1;
  const leapDays = Math.floor(y / 4) - Math.floor(y / 100) + Math.floor(y / 400);
  return y * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1 - EPOCH;
}

export function civilDate(days: number): CivilDate {
  let year = Math.floor(((days + EPOCH + 2) * 400) / DAYS_IN_400_YEARS);
  if (daysOf(year, 3, 1) > days) year--;
  const sinceMarch = days - daysOf(year, 3, 1);
  const months = Math.floor((5 * sinceMarch + 2) / 153);
  const day = sinceMarch - Math.floor((153 * months + 2) / 5) + 1;
  return months < 10
    ? { year, month: months + 3, day }
    : { year: year + 1, month: months - 9, day };
}

export function daysInMonth(year: number, month: number): number {
  return month === 12 ? 31 : daysOf(year, month + 1, 1) - daysOf(year, month, 1);
}

export function dateExists(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

/** A day that the new month lacks becomes its last. */
export function addMonths(days: number, months: number): number {
  const date = civilDate(days);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  return daysOf(year, month, Math.min(date.day, daysInMonth(year, month)));
}

/** Monday is 1 and Sunday 7. */
export function isoWeekday(days: number): number {
  return floorMod(days + 3, 7) + 1;
}

/** Sunday is 1 and Saturday 7. */
export function weekdayFromSunday(days: number): number {
  return floorMod(days + 4, 7) + 1;
}

export function dayOfYear(days: number): number {
  return days - daysOf(civilDate(days).year, 1, 1) + 1;
}

/** A week belongs to the year of its Thursday. */
export function isoWeek(days: number): { year: number; week: number } {
  return weekOf(days - isoWeekday(days) + 4);
}

/** A week starts on Sunday, and belongs to the year of its Saturday. */
export function americanWeek(days: number): { year: number; week: number } {
  return weekOf(days - weekdayFromSunday(days) + 7);
}

function weekOf(decidingDay: number): { year: number; week: number } {
  return { year: civilDate(decidingDay).year, week: Math.ceil(dayOfYear(decidingDay) / 7) };
}
