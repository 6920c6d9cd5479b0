import { Markup } from "./markup.ts";

// The tones can be told apart with any kind of colour vision.
export const STYLE = new Markup(`
:root { color-scheme: light dark; --ink: #1c2330; --soft: #566074; --page: #f5f6f8; --card: #fff; --track: #e6e9ef; }
@media (prefers-color-scheme: dark) { :root { --ink: #e7eaf0; --soft: #a3adc0; --page: #14181f; --card: #1e242e; --track: #323a48; } }
body { margin: 0 auto; max-width: 68rem; padding: 1.5rem; font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page); overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 1.4rem 0 .5rem; font-size: 1.1rem; color: var(--tone, var(--ink)); }
h3 { margin: 0 0 .4rem; font-size: 1rem; }
.Now { --tone: #d6382f; } .Soon { --tone: #b86e00; } .Wasteful { --tone: #4f7cb8; }
article, figure, details { margin: 0 0 .6rem; padding: .8rem 1rem; background: var(--card); border-radius: 6px; break-inside: avoid; }
article { border-left: 4px solid var(--tone); }
dl { display: grid; grid-template-columns: 4.5rem 1fr; gap: .15rem .5rem; margin: 0; }
dl ~ dl { margin-top: .6rem; }
dt, .note, .caption, .legend { color: var(--soft); } dd { margin: 0; } .Gain { font-weight: 600; }
pre { margin: .5rem 0 0; padding: .5rem; background: var(--page); border-radius: 4px; white-space: pre-wrap; font-size: 13px; }
.row { display: grid; grid-template-columns: 2fr 5fr 4fr; gap: .7rem; align-items: center; margin: .25rem 0; }
.bar { position: relative; display: flex; height: 1.1rem; background: var(--track); }
.bar i { min-width: 1px; } .bar b { position: absolute; top: -3px; bottom: -3px; width: 3px; }
.legend { display: flex; flex-wrap: wrap; gap: .1rem 1rem; margin: .5rem 0 0; padding: 0; list-style: none; }
.legend i { display: inline-block; width: .75rem; height: .75rem; margin-right: .3rem; }
.legend, .note, .caption { font-size: 13px; } .note { margin: .3rem 0 0; }
i, b { print-color-adjust: exact; }
.t0 { background: #0072b2; } .t1 { background: #56b4e9; } .t2 { background: #009e73; }
.t3 { background: #e69f00; } .t4 { background: #d55e00; } .t5 { background: #cc79a7; }
.rest { background: #9aa3b2; } .measured { background: var(--ink); }
.assumed { background: repeating-linear-gradient(45deg, #9aa3b2 0 2px, transparent 2px 6px); }
`);
