import { plainLine } from "../../../core/conditions.ts";

/** Text that is HTML already. Anything else is escaped on its way in, so a name from the cluster stays text. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Content = Markup | string | number | false | undefined | Content[];

function rendered(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(rendered).join("");
  const lines = (content === false ? "" : String(content ?? "")).split("\n");
  return lines
    .map(plainLine)
    .join("\n")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(String.raw({ raw: parts }, ...contents.map(rendered)));
}
