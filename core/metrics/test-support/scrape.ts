/** By name without its prefix, and the labels that tell series apart: `records_total window`. */
export async function scrape(url: string): Promise<Record<string, number>> {
  const text = await (await fetch(url)).text();
  const samples = [...text.matchAll(/^ebbtide_(\w+)\{(.*)\} (\S+)$/gm)];
  return Object.fromEntries(
    samples.map(([, name, labels, value]) => {
      const telling = labels.matchAll(/(?:operator|kind|name)="(.*?)"|job_index="(?!1")(\d+)"/g);
      return [[name, ...[...telling].map((match) => match[1] ?? match[2])].join(" "), +value];
    }),
  );
}
