"""The expressions that a function is reduced to."""
import collections

Node = collections.namedtuple('Node', 'op value args')


class TooHard(Exception):
    pass


def constant(value):
    return Node('constant', value, ())


def node(op, *args, value=None):
    return Node(op, value, args)


def are_constant(nodes):
    return all(each.op == 'constant' for each in nodes)


def negation(test):
    return constant(not test.value) if test.op == 'constant' else node('not', test)


def items_of(sequence):
    if sequence.op == 'constant' and isinstance(sequence.value, (list, tuple, set, range, dict)):
        return [constant(item) for item in sequence.value]
    return list(sequence.args) if sequence.op == 'list' else None


def listing(items):
    return constant([item.value for item in items]) if are_constant(items) else node('list', *items)


def text_of(*parts):
    return constant(''.join(str(part.value) for part in parts)) if are_constant(parts) else node('text', *parts)


def fold(function, args):
    try:
        return constant(function(*(arg.value for arg in args)))
    except Exception as error:
        raise TooHard('it raises %r' % error)
