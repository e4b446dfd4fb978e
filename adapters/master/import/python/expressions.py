"""Reduces each kind of Python expression."""
import ast

from nodes import TooHard, constant, fold, items_of, listing, negation, node, text_of
from operators import index, operate


class Expressions:
    """A subclass supplies `call`, `method`, `choice` and `count_step`."""

    def value(self, expression, names):
        self.count_step()
        lower = getattr(self, 'of_' + type(expression).__name__, None)
        if not lower:
            raise TooHard('of the expression on line %d' % expression.lineno)
        return lower(
            expression, lambda inner, more=(): self.value(inner, {**names, **dict(more)} if more else names), names
        )

    def of_Constant(self, expression, value, names):
        return constant(expression.value)

    def of_Name(self, expression, value, names):
        if expression.id not in names:
            raise TooHard('%s is not defined' % expression.id)
        return names[expression.id]

    def of_List(self, expression, value, names):
        return listing([value(item) for item in expression.elts])

    of_Tuple = of_Set = of_List

    def of_Dict(self, expression, value, names):
        if None in expression.keys:
            raise TooHard('of the ** on line %d' % expression.lineno)
        return node('table', *[value(each) for pair in zip(expression.keys, expression.values) for each in pair])

    def of_JoinedStr(self, expression, value, names):
        if any(
            getattr(part, 'format_spec', None) or getattr(part, 'conversion', -1) != -1 for part in expression.values
        ):
            raise TooHard('of the format on line %d' % expression.lineno)
        return text_of(
            *[value(part.value if isinstance(part, ast.FormattedValue) else part) for part in expression.values]
        )

    def of_UnaryOp(self, expression, value, names):
        operand = value(expression.operand)
        if isinstance(expression.op, ast.Not):
            return negation(operand)
        if not isinstance(expression.op, ast.USub):
            raise TooHard('of the operator on line %d' % expression.lineno)
        return operate(ast.Sub(), constant(0), operand)

    def of_BinOp(self, expression, value, names):
        return operate(expression.op, value(expression.left), value(expression.right))

    def of_BoolOp(self, expression, value, names):
        return node('and' if isinstance(expression.op, ast.And) else 'or', *map(value, expression.values))

    def of_Compare(self, expression, value, names):
        operands = [value(each) for each in [expression.left] + expression.comparators]
        tests = [operate(*each) for each in zip(expression.ops, operands, operands[1:])]
        return tests[0] if len(tests) == 1 else node('and', *tests)

    def of_IfExp(self, expression, value, names):
        return self.choice(value(expression.test), lambda: value(expression.body), lambda: value(expression.orelse))

    def of_Attribute(self, expression, value, names):
        owner = value(expression.value)
        if owner.op == 'constant':
            return fold(lambda it: getattr(it, expression.attr), [owner])
        return node('attribute', owner, value=expression.attr)

    def of_Subscript(self, expression, value, names):
        whole, part = value(expression.value), expression.slice
        if not isinstance(part, ast.Slice):
            return index(whole, value(part))
        if part.step:
            raise TooHard('of the slice on line %d' % expression.lineno)
        return node(
            'slice',
            whole,
            value(part.lower) if part.lower else constant(0),
            *([value(part.upper)] if part.upper else [])
        )

    def of_Call(self, expression, value, names):
        called, first = expression.func, (expression.args or [None])[0]
        if getattr(called, 'id', '') in ('any', 'all') and isinstance(first, (ast.GeneratorExp, ast.ListComp)):
            return self.quantify(called.id, first, value)
        args, keywords = [value(arg) for arg in expression.args], {
            each.arg: value(each.value) for each in expression.keywords
        }
        if isinstance(called, ast.Attribute):
            return self.method(value(called.value), called.attr, args, keywords)
        function = value(called)
        if function.op != 'constant':
            raise TooHard('of the call on line %d' % expression.lineno)
        return self.call(function.value, args, keywords)

    def quantify(self, quantifier, comprehension, value):
        loop = comprehension.generators[0]
        if len(comprehension.generators) > 1 or loop.ifs or not isinstance(loop.target, ast.Name):
            raise TooHard('of the loop on line %d' % comprehension.lineno)
        sequence = value(loop.iter)
        items = items_of(sequence)
        tests = [
            value(comprehension.elt, [(loop.target.id, item)]) for item in ([node('item')] if items is None else items)
        ]
        if items is not None:
            return node('or', constant(False), *tests) if quantifier == 'any' else node('and', constant(True), *tests)
        return (
            node('some', sequence, tests[0])
            if quantifier == 'any'
            else negation(node('some', sequence, negation(tests[0])))
        )
