export const row = (...cells: unknown[]) => console.log(`| ${cells.join(" | ")} |`);

export function heading(...titles: string[]) {
  row(...titles);
  row(...titles.map(() => "---"));
}

export const megabytes = (bytes: number) => (bytes / 2 ** 20).toFixed(2);
