import { createHmac } from 'node:crypto';
import { Refusal } from '../../../actors/notices/failures.js';
import { buildKey } from '../../../events/build-name.js';
import type { NotifierTarget } from '../../../events/config/notifiers.js';
import { isTryBuild } from '../../../events/contenders.js';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { announcing } from './common/announcing.js';
import { callHttp, isPassingFault } from './common/http.js';
import type { Notice, Receiver } from './common/notice.js';
import type { OpenOutlet } from './common/outlet.js';

export const openWebhook: OpenOutlet<NotifierTarget<'webhook'>> = (target, context) =>
  announcing(target, context, webhook(target));

export const webhook = ({ url, secret }: NotifierTarget<'webhook'>): Receiver => ({
  // A notice gives the builder's previous result on the branch, so those must arrive in order.
  topicsOf: (build) => [
    isTryBuild(build) ? `try build ${buildKey(build)}` : `${build.builder} on ${build.branch ?? 'the default branch'}`,
  ],
  async send(notice, _topics, signal) {
    const body = JSON.stringify(payloadOf(notice));
    const headers = {
      'X-Buildloom-Delivery': notice.id,
      'X-Buildloom-Signature-256': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
    };
    const status = await callHttp(new URL(url), { headers, signal, body }, ({ statusCode }) => statusCode ?? 0);
    if (status >= 200 && status < 300) return true;
    const reason = `the receiver answered HTTP ${status}`;
    throw isPassingFault(status) ? new Error(reason) : new Refusal(reason);
  },
});

function payloadOf({ id, seq, build, previous, changed, url }: Notice): object {
  const { builder, number, result, summary, reason, branch, revision, slave, blame, startedAt, finishedAt } = build;
  return {
    ...{ delivery: id, type: 'build.finished', seq, builder, number, result, previous, changed, summary, reason },
    ...{ repository: withoutUrlPasswords(build.source.repository), project: build.source.project, branch, revision },
    ...{ try: isTryBuild(build), slave, blame, startedAt, finishedAt, url },
  };
}
