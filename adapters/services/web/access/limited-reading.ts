// What someone sees who may read only some builders. Every page and route asks through this.
import * as t from 'io-ts';
import { list } from '../../../../events/decode.js';
import { Stamp } from '../../../../events/facts.js';
import { FactPage, Outline, type Query, QueuePage, SlaveState, ViewPage } from '../../../../events/queries.js';
import { StandingPage } from '../../../../events/standing.js';
import { builds } from '../../../../projections/builds.js';
import { changes } from '../../../../projections/changes.js';
import { keptPatches } from '../../../../projections/storage-usage.js';
import { type Ask, Reader } from '../../../client/reader.js';
import { Forbidden } from '../../master-api/web-users.js';

export function limitedTo(scope: ReadonlySet<string>, ask: Ask): Ask {
  const farm = new Reader(ask);
  const isOpen = (item: unknown): boolean => {
    const builder = t.UnknownRecord.is(item) ? item.builder : item;
    return typeof builder === 'string' && scope.has(builder);
  };

  /** A row is one builder's, or lists several and keeps the open ones. Any other is hidden. */
  function visible(view: string, row: unknown): unknown[] {
    if (view === keptPatches.name || isOpen(row)) return [row];
    const field = view === changes.name ? 'builds' : 'builders';
    if (!t.UnknownRecord.is(row) || !t.UnknownArray.is(row[field])) return [];
    const open = row[field].filter(isOpen);
    return open.length > 0 ? [{ ...row, [field]: open }] : [];
  }

  /** The index finds the open builds, however few they are. */
  function narrowed(query: Extract<Query, { type: 'view.list' | 'view.search' }>): Query {
    if (query.view !== builds.name) return query;
    const filters =
      query.type === 'view.search' ? query.filters : query.group === null ? {} : { builder: [query.group] };
    return {
      ...query,
      type: 'view.search',
      filters: { ...filters, builder: (filters.builder ?? [...scope]).filter(isOpen) },
    };
  }

  return async (query) => {
    switch (query.type) {
      // A blob's hash is known only from a row.
      case 'master.ping':
      case 'blob.read':
        return ask(query);
      case 'log.read':
      case 'plan.read':
      case 'flaky.read':
      case 'forms.read':
        if (isOpen(query)) return ask(query);
        break;
      case 'view.get': {
        const row = await ask(query);
        const [shown] = row === null ? [null] : visible(query.view, row);
        if (shown !== undefined) return shown;
        break;
      }
      case 'view.list':
      case 'view.search': {
        const page = await farm.ask(narrowed(query), ViewPage);
        return { ...page, rows: page.rows.flatMap((row) => visible(query.view, row)) };
      }
      case 'queue.read': {
        const page = await farm.ask(query, QueuePage);
        const waiting = page.waiting.filter(isOpen);
        return { total: isOpen(query) ? page.total : waiting.length, waiting };
      }
      case 'slaves.read':
        return (await farm.ask(query, list(SlaveState))).map((slave) => ({
          ...slave,
          builds: slave.builds.filter(isOpen),
        }));
      case 'builders.read':
        return { builders: (await farm.ask(query, Outline)).builders.filter(isOpen), branches: [] };
      case 'status.read': {
        const page = await farm.ask(query, StandingPage);
        return { ...page, builders: page.builders.filter(isOpen) };
      }
      case 'facts.read': {
        const page = await farm.ask(query, FactPage);
        const facts = page.facts
          .filter(Stamp.is)
          .map((fact) => (isOpen(fact) ? fact : { seq: fact.seq, at: fact.at, v: fact.v, type: 'hidden' }));
        return { ...page, facts };
      }
    }
    throw new Forbidden('your roles do not let you read this');
  };
}
