import type { FastifyInstance } from 'fastify';
import { isVerdict } from '../../../events/contenders.js';
import type { Result } from '../../../events/results.js';
import { builders } from '../../../projections/builders.js';
import { branchKey, standings } from '../../../projections/verdicts.js';
import { Reader } from '../../client/reader.js';
import { found, textIn, type AskFor } from './http.js';

const COLOURS: Partial<Record<Result, string>> = {
  success: '#1a7f37',
  warnings: '#9a6700',
  failure: '#cf222e',
  exception: '#8250df',
};

const escapeXml = (text: string): string => text.replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function badge(label: string, result: Result | null): string {
  const word = result ?? 'no builds';
  const [left, right] = [label, word].map((text) => [...text].length * 7 + 12) as [number, number];
  const part = (x: number, width: number, colour: string, text: string): string =>
    `<rect x="${x}" width="${width}" height="20" fill="${colour}"/><text x="${x + width / 2}" y="14" fill="#fff">${escapeXml(text)}</text>`;
  const font = 'font-family="Verdana,sans-serif" font-size="11" text-anchor="middle"';
  return `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${left + right}" height="20" ${font}>\
<title>${escapeXml(`${label}: ${word}`)}</title>${part(0, left, '#555', label)}${part(left, right, (result && COLOURS[result]) ?? '#6e7781', word)}</svg>`;
}

export function addBadgeRoute(server: FastifyInstance, askFor: AskFor): void {
  server.get('/badges/:file', async (request, reply) => {
    const farm = new Reader(askFor(request));
    const name = textIn(request, 'file')?.replace(/\.svg$/, '') ?? '';
    const branch = textIn(request, 'branch');
    const { last } = found(await farm.get(builders, name), `builder ${name}`);
    const standing = branch === undefined ? last : await farm.get(standings, branchKey({ builder: name, branch }));
    const result = standing && isVerdict(standing.result) ? standing.result : null;
    return reply.type('image/svg+xml; charset=utf-8').send(badge(name, result));
  });
}
