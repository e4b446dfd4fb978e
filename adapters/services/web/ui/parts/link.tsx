import type { ComponentChildren, VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { go, hrefOf } from '../address.js';

interface LinkProps {
  readonly to: string;
  readonly class?: string;
  readonly current?: boolean;
  readonly children: ComponentChildren;
}

export function Link({ to, current, ...rest }: LinkProps): VNode {
  const follow = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(to);
  };
  return <a href={hrefOf(to)} aria-current={current ? 'page' : undefined} onClick={follow} {...rest} />;
}

export const BuilderLink = ({ builder }: { builder: string }): VNode => (
  <Link to={pages.builder(builder)}>{builder}</Link>
);

export const BuildLink = ({ builder, number }: { builder: string; number: number }): VNode => (
  <Link to={pages.build({ builder, number })}>
    {builder} #{number}
  </Link>
);

export const SlaveLink = ({ slave }: { slave: string }): VNode => <Link to={pages.slave(slave)}>{slave}</Link>;
