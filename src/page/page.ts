import { readFileSync } from 'node:fs';
import { packageFile } from '../package.js';
import type { FiguresPage, Heading } from './figures.js';
import { escapeXml } from './markup.js';

const NO_NETWORK = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

const bundled = (file: string): string => readFileSync(packageFile(`dist/pages/${file}`), 'utf8');

/** One file that needs nothing else: the data, and the bundle of browser/NAME.page.ts that draws it. */
export function pageHtml(name: string, data: Heading): string {
  const notices = bundled(`${name}.txt`).split('\n').map(escapeXml).join('\n');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${NO_NETWORK}">
<link rel="icon" href="data:,">
<title>${escapeXml(data.title)} · farpage</title>
<style>${bundled(`${name}.css`)}</style>
</head>
<body>
<noscript>This page needs JavaScript. It needs no network.</noscript>
<footer><details><summary>Made by farpage. Licences of the code in this page</summary><pre>${notices}</pre></details></footer>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${bundled(`${name}.js`)}</script>
</body>
</html>
`;
}

export const figuresHtml = (page: FiguresPage): string => pageHtml('figures', page);
