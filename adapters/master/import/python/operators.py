"""Operators, which are applied at once where their operands are constants."""
import ast
import operator
import re

from nodes import TooHard, are_constant, constant, fold, items_of, listing, negation, node, text_of

OPERATORS = {
    ast.Add: ('+', operator.add),
    ast.Sub: ('-', operator.sub),
    ast.Mult: ('*', operator.mul),
    ast.Mod: ('%', operator.mod),
    ast.Eq: ('==', operator.eq),
    ast.Is: ('==', operator.is_),
    ast.In: ('in', lambda a, b: a in b),
    ast.Lt: ('<', operator.lt),
    ast.LtE: ('<=', operator.le),
    ast.Gt: ('>', operator.gt),
    ast.GtE: ('>=', operator.ge),
}
NEGATED = {ast.NotEq: ast.Eq, ast.IsNot: ast.Is, ast.NotIn: ast.In}


def operate(op, left, right):
    if type(op) in NEGATED:
        return negation(operate(NEGATED[type(op)](), left, right))
    if type(op) not in OPERATORS:
        raise TooHard('it uses the operator %s' % type(op).__name__)
    sign, function = OPERATORS[type(op)]
    if are_constant([left, right]):
        return fold(function, [left, right])
    if sign == '%' and left.op == 'constant' and isinstance(left.value, str):
        pieces, items = re.split(r'%[sd]', left.value.replace('%%', '\0')), items_of(right) or [right]
        if len(pieces) != len(items) + 1 or '%' in ''.join(pieces):
            raise TooHard('of the format %r' % left.value)
        texts = [constant(piece.replace('\0', '%')) for piece in pieces]
        return text_of(*[each for pair in zip(texts, items) for each in pair], texts[-1])
    if sign == '+' and items_of(left) is not None and items_of(right) is not None:
        return listing(items_of(left) + items_of(right))
    return node(sign, left, right)


def index(whole, key):
    if whole.op == 'list' and key.op == 'constant':
        return fold(lambda i: whole.args[i], [key]).value
    return fold(operator.getitem, [whole, key]) if are_constant([whole, key]) else node('index', whole, key)
