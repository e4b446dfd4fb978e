"""Reduces a simple function to one expression. Helpers are inlined, and loops over constants unrolled."""
import ast
import builtins
import inspect
import re
import string

import calls
from definitions import definition_of
from expressions import Expressions
from nodes import Node, TooHard, are_constant, constant, fold, items_of, listing, node, text_of
from operators import index, operate

MAX_STEPS = 5000
# These have no effects, so a call with constants is simply made.
PURE = {
    'len',
    'str',
    'int',
    'bool',
    'list',
    'sorted',
    'range',
    'posixpath.join',
    'posixpath.basename',
    'posixpath.dirname',
    're.compile',
}


def qualified_name(function):
    module = getattr(function, '__module__', None) or getattr(
        getattr(function, '__self__', None), '__module__', 'builtins'
    )
    name = getattr(function, '__name__', type(function).__name__)
    return name if module == 'builtins' else module + '.' + name


class Lowering(Expressions):
    def __init__(self, describe):
        self.describe = describe
        self.steps = 0

    def lower(self, function):
        before, keywords = getattr(function, 'args', ()), getattr(function, 'keywords', {})
        after, more = getattr(function, 'after', ((), {}))
        function = inspect.unwrap(getattr(function, 'func', function))
        given = dict(keywords, **more)
        count = 1
        if inspect.isfunction(function) and calls.is_users(function.__code__.co_filename):
            parameters = list(inspect.signature(function).parameters.values())[len(before) :]
            count = sum(each.default is each.empty and each.name not in given for each in parameters) - len(after)
        args = [*map(constant, before), *(node('parameter', value=i) for i in range(count)), *map(constant, after)]
        return self.to_json(self.call(function, args, {name: constant(item) for name, item in given.items()}))

    def to_json(self, each):
        self.count_step()
        return {'op': each.op, 'value': self.describe(each.value), 'args': [self.to_json(arg) for arg in each.args]}

    def count_step(self):
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise TooHard('it has too many branches')

    def call(self, function, args, keywords):
        name = qualified_name(function)
        if inspect.isfunction(function) and calls.is_users(function.__code__.co_filename):
            return self.inline(function, args, keywords)
        if name in PURE and are_constant(args) and not keywords:
            return fold(function, args)
        if getattr(function, '__objclass__', None) is str:
            return self.method(args[0], function.__name__, args[1:], keywords)
        if keywords:
            raise TooHard('it calls %s with keywords' % name)
        return node('call', *args, value=name)

    def inline(self, function, args, keywords):
        try:
            bound = inspect.signature(function).bind(*args, **keywords)
        except TypeError as error:
            raise TooHard(str(error))
        bound.apply_defaults()
        cells = zip(function.__code__.co_freevars, function.__closure__ or ())
        outer = {**vars(builtins), **function.__globals__, **{name: cell.cell_contents for name, cell in cells}}
        names = {
            name: item if isinstance(item, Node) else constant(item)
            for name, item in {**outer, **bound.arguments}.items()
        }
        definition = definition_of(function)
        return (
            self.value(definition.body, names)
            if isinstance(definition, ast.Lambda)
            else self.run(definition.body, names)
        )

    def run(self, statements, names):
        """What these statements return. Each branch of an `if` goes on with a copy of the rest."""
        self.count_step()
        if not statements:
            return constant(None)
        first, rest = statements[0], statements[1:]
        if isinstance(first, Node):
            return first
        if isinstance(first, tuple):
            return self.run(rest, {**names, first[0]: first[1]})
        if isinstance(first, ast.Return):
            return self.value(first.value, names) if first.value else constant(None)
        if isinstance(first, ast.If):
            return self.choice(
                self.value(first.test, names),
                *(lambda way=way: self.run(way + rest, names) for way in (first.body, first.orelse))
            )
        if isinstance(first, ast.For) and isinstance(first.target, ast.Name) and not first.orelse:
            return self.loop(first, rest, names)
        if isinstance(first, ast.Try):
            return self.attempt(first, rest, names)
        return self.run(self.assignments(first, names) + rest, names)

    def choice(self, test, then, otherwise):
        if test.op == 'constant':
            return then() if test.value else otherwise()
        return node('if', test, then(), otherwise())

    def loop(self, loop, rest, names):
        sequence = self.value(loop.iter, names)
        items = items_of(sequence)
        if items is not None:
            return self.run([each for item in items for each in [(loop.target.id, item)] + loop.body] + rest, names)
        # Any other loop must be a search, which returns one constant or goes on without having changed anything.
        if any(isinstance(each, (ast.Assign, ast.AugAssign, ast.Expr)) for each in ast.walk(loop)):
            raise TooHard('it has a loop that gathers something (line %d)' % loop.lineno)
        found = set()

        def returns(outcome):
            if outcome.op == 'if':
                return node('if', outcome.args[0], *map(returns, outcome.args[1:]))
            if outcome.op != 'next':
                found.add(
                    outcome.value if outcome.op == 'constant' and isinstance(outcome.value, (bool, str)) else TooHard
                )
            return constant(outcome.op != 'next')

        test = returns(self.run(loop.body + [node('next')], {**names, loop.target.id: node('item')}))
        if len(found) != 1 or TooHard in found:
            raise TooHard('it has a loop that returns several things (line %d)' % loop.lineno)
        return node('if', node('some', sequence, test), constant(found.pop()), self.run(rest, names))

    def attempt(self, attempt, rest, names):
        """Before hasProperty, this was how a file asked whether a property is set."""
        asked = getattr(attempt.body[0], 'value', None)
        catches = [getattr(handler.type, 'id', None) for handler in attempt.handlers]
        lookup = (
            self.value(asked, names) if asked and len(attempt.body) == 1 and not attempt.finalbody else constant(None)
        )
        if catches != ['KeyError'] or (lookup.op, lookup.value, len(lookup.args)) != ('method', 'getProperty', 2):
            raise TooHard('it catches an error (line %d)' % attempt.lineno)
        kept = [] if isinstance(attempt.body[0], ast.Expr) else attempt.body
        ways = (self.run(kept + attempt.orelse + rest, names), self.run(attempt.handlers[0].body + rest, names))
        return node('if', lookup._replace(value='hasProperty'), *ways)

    def assignments(self, statement, names):
        """What a statement that returns nothing does, as (name, value)."""
        if isinstance(statement, ast.Pass) or (
            isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
        ):
            return []
        if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
            target, value = statement.targets[0], self.value(statement.value, names)
            if isinstance(target, ast.Name):
                return [(target.id, value)]
            if isinstance(target, ast.Tuple) and all(isinstance(part, ast.Name) for part in target.elts):
                return [(part.id, index(value, constant(i))) for i, part in enumerate(target.elts)]
        if isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
            name = statement.target.id
            return [(name, operate(statement.op, names[name], self.value(statement.value, names)))]
        called = getattr(getattr(statement, 'value', None), 'func', None)
        if (
            isinstance(statement, ast.Expr)
            and getattr(called, 'attr', '') in ('append', 'extend')
            and isinstance(called.value, ast.Name)
        ):
            added = self.value(statement.value.args[0], names)
            more = listing([added]) if called.attr == 'append' else added
            return [(called.value.id, operate(ast.Add(), names[called.value.id], more))]
        raise TooHard('of the statement on line %d' % statement.lineno)

    def method(self, owner, name, args, keywords):
        is_data = owner.op == 'constant' and isinstance(owner.value, (str, dict, tuple))
        if is_data and are_constant(args) and not keywords and name not in ('pop', 'update', 'clear', 'setdefault'):
            return fold(getattr(owner.value, name), args)
        if is_data and name == 'format':
            parts, unnamed = [], iter(range(len(args)))
            for text, field, style, conversion in string.Formatter().parse(owner.value):
                if style or conversion or not (field is None or field == '' or field.isdigit() or field in keywords):
                    raise TooHard('of the format %r' % owner.value)
                filling = (
                    []
                    if field is None
                    else [keywords[field] if field in keywords else args[int(field) if field else next(unnamed)]]
                )
                parts += [constant(text)] + filling
            return text_of(*parts)
        if owner.op == 'constant' and isinstance(owner.value, type(re.compile(''))):
            return node('call', owner, *args, value='re.' + name)
        if owner.op == 'constant' and not is_data and hasattr(owner.value, name):
            return self.call(getattr(owner.value, name), args, keywords)
        if set(keywords) - {'default'}:
            raise TooHard('it calls %s with keywords' % name)
        return node('method', owner, *args, *keywords.values(), value=name)
