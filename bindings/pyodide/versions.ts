/** What installing a package takes, in Node and in a browser alike. */

export function pyodideIndexUrl(version: string): string {
  return `https://cdn.jsdelivr.net/pyodide/v${version}/full`;
}

export function versionServices(pep440: () => typeof import("@renovatebot/pep440")) {
  return {
    /** Gives nothing if either is not valid. */
    satisfies(version: string, specifier: string): boolean | undefined {
      const { valid, validRange, satisfies } = pep440();
      if (specifier === "") return true;
      if (!valid(version) || !validRange(specifier)) return undefined;
      return satisfies(version, specifier, { prereleases: true });
    },

    /** As with pip, a pre-release only if the specifier names one, or if nothing else will do. */
    best_version(versionsJson: string, specifier: string): string | undefined {
      const { valid, maxSatisfying } = pep440();
      const versions = (JSON.parse(versionsJson) as string[]).filter((each) => valid(each));
      const range = specifier || ">=0";
      const best = maxSatisfying(versions, range);
      return best ?? maxSatisfying(versions, range, { prereleases: true }) ?? undefined;
    },
  };
}
