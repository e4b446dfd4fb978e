"""Turns a simple function into one expression. Helpers are inlined, loops over constants unrolled, and constants folded."""
import ast
import builtins
import collections
import functools
import inspect
import operator
import re
import string

import calls

Node = collections.namedtuple('Node', 'op value args')
MAX_STEPS = 5000
# These have no effects, so a call with constants is simply made.
PURE = {'len', 'str', 'int', 'bool', 'list', 'sorted', 'range', 'posixpath.join', 'posixpath.basename', 'posixpath.dirname', 're.compile'}
OPERATORS = {
    ast.Add: ('+', operator.add), ast.Sub: ('-', operator.sub), ast.Mult: ('*', operator.mul), ast.Mod: ('%', operator.mod),
    ast.Eq: ('==', operator.eq), ast.Is: ('==', operator.is_), ast.In: ('in', lambda a, b: a in b),
    ast.Lt: ('<', operator.lt), ast.LtE: ('<=', operator.le), ast.Gt: ('>', operator.gt), ast.GtE: ('>=', operator.ge),
}
NEGATED = {ast.NotEq: ast.Eq, ast.IsNot: ast.Is, ast.NotIn: ast.In}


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


def qualified_name(function):
    module = getattr(function, '__module__', None) or getattr(getattr(function, '__self__', None), '__module__', 'builtins')
    name = getattr(function, '__name__', type(function).__name__)
    return name if module == 'builtins' else module + '.' + name


@functools.lru_cache(maxsize=None)
def tree_of(filename):
    if filename not in calls.SOURCES:
        with open(filename, 'rb') as file:
            calls.SOURCES[filename] = file.read()
    return ast.parse(calls.SOURCES[filename])


def definition_of(function):
    code = function.__code__
    kind = ast.Lambda if code.co_name == '<lambda>' else ast.FunctionDef
    found = [
        each for each in ast.walk(tree_of(code.co_filename)) if isinstance(each, kind)
        and min(part.lineno for part in [each] + getattr(each, 'decorator_list', [])) == code.co_firstlineno
    ]
    if len(found) > 1:
        found = [each for each in found if outline_of(compile(ast.Expression(each), '', 'eval').co_consts[0]) == outline_of(code)]
    if len({ast.dump(each) for each in found}) != 1:
        raise TooHard('its source cannot be told from that of another on its line')
    return found[0]


def outline_of(code):
    """What tells two lambdas apart, whether or not they were compiled within a function."""
    constants = [item for item in code.co_consts if not inspect.iscode(item)]
    return code.co_varnames, set(code.co_names + code.co_freevars), constants


class Lowering:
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
            parameters = list(inspect.signature(function).parameters.values())[len(before):]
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
            return self.fold(function, args)
        if getattr(function, '__objclass__', None) is str:
            return self.method(args[0], function.__name__, args[1:], keywords)
        if keywords:
            raise TooHard('it calls %s with keywords' % name)
        return node('call', *args, value=name)

    def fold(self, function, args):
        try:
            return constant(function(*(arg.value for arg in args)))
        except Exception as error:
            raise TooHard('it raises %r' % error)

    def inline(self, function, args, keywords):
        try:
            bound = inspect.signature(function).bind(*args, **keywords)
        except TypeError as error:
            raise TooHard(str(error))
        bound.apply_defaults()
        cells = zip(function.__code__.co_freevars, function.__closure__ or ())
        outer = {**vars(builtins), **function.__globals__, **{name: cell.cell_contents for name, cell in cells}}
        names = {name: item if isinstance(item, Node) else constant(item) for name, item in {**outer, **bound.arguments}.items()}
        definition = definition_of(function)
        return self.value(definition.body, names) if isinstance(definition, ast.Lambda) else self.run(definition.body, names)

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
            return self.choice(self.value(first.test, names), *(lambda way=way: self.run(way + rest, names) for way in (first.body, first.orelse)))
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
                found.add(outcome.value if outcome.op == 'constant' and isinstance(outcome.value, (bool, str)) else TooHard)
            return constant(outcome.op != 'next')

        test = returns(self.run(loop.body + [node('next')], {**names, loop.target.id: node('item')}))
        if len(found) != 1 or TooHard in found:
            raise TooHard('it has a loop that returns several things (line %d)' % loop.lineno)
        return node('if', node('some', sequence, test), constant(found.pop()), self.run(rest, names))

    def attempt(self, attempt, rest, names):
        """Before hasProperty, this was how a file asked whether a property is set."""
        asked = getattr(attempt.body[0], 'value', None)
        catches = [getattr(handler.type, 'id', None) for handler in attempt.handlers]
        lookup = self.value(asked, names) if asked and len(attempt.body) == 1 and not attempt.finalbody else constant(None)
        if catches != ['KeyError'] or (lookup.op, lookup.value, len(lookup.args)) != ('method', 'getProperty', 2):
            raise TooHard('it catches an error (line %d)' % attempt.lineno)
        kept = [] if isinstance(attempt.body[0], ast.Expr) else attempt.body
        ways = (self.run(kept + attempt.orelse + rest, names), self.run(attempt.handlers[0].body + rest, names))
        return node('if', lookup._replace(value='hasProperty'), *ways)

    def assignments(self, statement, names):
        """What a statement that returns nothing does, as (name, value)."""
        if isinstance(statement, ast.Pass) or (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
            return []
        if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
            target, value = statement.targets[0], self.value(statement.value, names)
            if isinstance(target, ast.Name):
                return [(target.id, value)]
            if isinstance(target, ast.Tuple) and all(isinstance(part, ast.Name) for part in target.elts):
                return [(part.id, self.index(value, constant(i))) for i, part in enumerate(target.elts)]
        if isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
            name = statement.target.id
            return [(name, self.operate(statement.op, names[name], self.value(statement.value, names)))]
        called = getattr(getattr(statement, 'value', None), 'func', None)
        if isinstance(statement, ast.Expr) and getattr(called, 'attr', '') in ('append', 'extend') and isinstance(called.value, ast.Name):
            added = self.value(statement.value.args[0], names)
            more = listing([added]) if called.attr == 'append' else added
            return [(called.value.id, self.operate(ast.Add(), names[called.value.id], more))]
        raise TooHard('of the statement on line %d' % statement.lineno)

    def operate(self, op, left, right):
        if type(op) in NEGATED:
            return negation(self.operate(NEGATED[type(op)](), left, right))
        if type(op) not in OPERATORS:
            raise TooHard('it uses the operator %s' % type(op).__name__)
        sign, function = OPERATORS[type(op)]
        if are_constant([left, right]):
            return self.fold(function, [left, right])
        if sign == '%' and left.op == 'constant' and isinstance(left.value, str):
            pieces, items = re.split(r'%[sd]', left.value.replace('%%', '\0')), items_of(right) or [right]
            if len(pieces) != len(items) + 1 or '%' in ''.join(pieces):
                raise TooHard('of the format %r' % left.value)
            texts = [constant(piece.replace('\0', '%')) for piece in pieces]
            return text_of(*[each for pair in zip(texts, items) for each in pair], texts[-1])
        if sign == '+' and items_of(left) is not None and items_of(right) is not None:
            return listing(items_of(left) + items_of(right))
        return node(sign, left, right)

    def index(self, whole, key):
        if whole.op == 'list' and key.op == 'constant':
            return self.fold(lambda i: whole.args[i], [key]).value
        return self.fold(operator.getitem, [whole, key]) if are_constant([whole, key]) else node('index', whole, key)

    def method(self, owner, name, args, keywords):
        is_data = owner.op == 'constant' and isinstance(owner.value, (str, dict, tuple))
        if is_data and are_constant(args) and not keywords and name not in ('pop', 'update', 'clear', 'setdefault'):
            return self.fold(getattr(owner.value, name), args)
        if is_data and name == 'format':
            parts, unnamed = [], iter(range(len(args)))
            for text, field, style, conversion in string.Formatter().parse(owner.value):
                if style or conversion or not (field is None or field == '' or field.isdigit() or field in keywords):
                    raise TooHard('of the format %r' % owner.value)
                filling = [] if field is None else [keywords[field] if field in keywords else args[int(field) if field else next(unnamed)]]
                parts += [constant(text)] + filling
            return text_of(*parts)
        if owner.op == 'constant' and isinstance(owner.value, type(re.compile(''))):
            return node('call', owner, *args, value='re.' + name)
        if owner.op == 'constant' and not is_data and hasattr(owner.value, name):
            return self.call(getattr(owner.value, name), args, keywords)
        if set(keywords) - {'default'}:
            raise TooHard('it calls %s with keywords' % name)
        return node('method', owner, *args, *keywords.values(), value=name)

    def value(self, expression, names):
        self.count_step()
        lower = getattr(self, 'of_' + type(expression).__name__, None)
        if not lower:
            raise TooHard('of the expression on line %d' % expression.lineno)
        return lower(expression, lambda inner, more=(): self.value(inner, {**names, **dict(more)} if more else names), names)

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
        if any(getattr(part, 'format_spec', None) or getattr(part, 'conversion', -1) != -1 for part in expression.values):
            raise TooHard('of the format on line %d' % expression.lineno)
        return text_of(*[value(part.value if isinstance(part, ast.FormattedValue) else part) for part in expression.values])

    def of_UnaryOp(self, expression, value, names):
        operand = value(expression.operand)
        if isinstance(expression.op, ast.Not):
            return negation(operand)
        if not isinstance(expression.op, ast.USub):
            raise TooHard('of the operator on line %d' % expression.lineno)
        return self.operate(ast.Sub(), constant(0), operand)

    def of_BinOp(self, expression, value, names):
        return self.operate(expression.op, value(expression.left), value(expression.right))

    def of_BoolOp(self, expression, value, names):
        return node('and' if isinstance(expression.op, ast.And) else 'or', *map(value, expression.values))

    def of_Compare(self, expression, value, names):
        operands = [value(each) for each in [expression.left] + expression.comparators]
        tests = [self.operate(*each) for each in zip(expression.ops, operands, operands[1:])]
        return tests[0] if len(tests) == 1 else node('and', *tests)

    def of_IfExp(self, expression, value, names):
        return self.choice(value(expression.test), lambda: value(expression.body), lambda: value(expression.orelse))

    def of_Attribute(self, expression, value, names):
        owner = value(expression.value)
        if owner.op == 'constant':
            return self.fold(lambda it: getattr(it, expression.attr), [owner])
        return node('attribute', owner, value=expression.attr)

    def of_Subscript(self, expression, value, names):
        whole, part = value(expression.value), expression.slice
        if not isinstance(part, ast.Slice):
            return self.index(whole, value(part))
        if part.step:
            raise TooHard('of the slice on line %d' % expression.lineno)
        return node('slice', whole, value(part.lower) if part.lower else constant(0), *([value(part.upper)] if part.upper else []))

    def of_Call(self, expression, value, names):
        called, first = expression.func, (expression.args or [None])[0]
        if getattr(called, 'id', '') in ('any', 'all') and isinstance(first, (ast.GeneratorExp, ast.ListComp)):
            return self.quantify(called.id, first, value)
        args, keywords = [value(arg) for arg in expression.args], {each.arg: value(each.value) for each in expression.keywords}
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
        tests = [value(comprehension.elt, [(loop.target.id, item)]) for item in ([node('item')] if items is None else items)]
        if items is not None:
            return node('or', constant(False), *tests) if quantifier == 'any' else node('and', constant(True), *tests)
        return node('some', sequence, tests[0]) if quantifier == 'any' else negation(node('some', sequence, negation(tests[0])))
