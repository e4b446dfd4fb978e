"""Turns what a configuration holds into JSON. recording.ts has the shapes."""
import collections.abc
import datetime
import functools
import inspect
import os
import re

import calls
from lowering import Lowering
from nodes import TooHard


def is_buildbots(cls):
    return cls.__module__.partition('.')[0] == 'buildbot'


class Describer:
    def __init__(self, names):
        self.variables = {id(value): name for name, value in reversed(list(names.items()))}
        # A factory keeps only the recipe for each step.
        self.steps = {
            id(vars(made)['_factory']): made for made, *_ in calls.MADE.values() if '_factory' in attributes(made)
        }
        self.open = set()

    def describe(self, value):
        value = self.steps.get(id(value), value)
        if isinstance(value, str):
            return str.__str__(value)
        if value is None or isinstance(value, (bool, int)) or (isinstance(value, float) and abs(value) < 1e300):
            return value
        if id(value) in self.open:
            return {'kind': 'other', 'text': 'something that holds itself'}
        self.open.add(id(value))
        try:
            return self.describe_object(value)
        finally:
            self.open.remove(id(value))

    def describe_object(self, value):
        if id(value) in calls.MADE or (not isinstance(value, (type, dict)) and is_buildbots(type(value))):
            return self.describe_made(value)
        if isinstance(value, bytes):
            return value.decode('utf-8', 'replace')
        if isinstance(value, os.PathLike) and not isinstance(value, type):
            return os.fspath(value)
        if isinstance(value, datetime.timedelta):
            return value.total_seconds()
        if isinstance(value, type(re.compile(''))):
            if value.flags & ~(re.UNICODE | re.IGNORECASE):
                return {'kind': 'other', 'text': 'a regular expression with flags'}
            return (
                '(?i)' if value.flags & re.IGNORECASE and not value.pattern.startswith('(?i)') else ''
            ) + value.pattern
        if isinstance(value, collections.abc.Mapping):
            return {'kind': 'table', 'entries': self.describe_each(value)}
        if isinstance(value, (list, tuple, range, collections.abc.Set, collections.abc.ValuesView, map, filter)):
            return [self.describe(item) for item in value]
        if inspect.isroutine(value) or isinstance(value, functools.partial):
            return self.describe_function(value)
        return {
            'kind': 'other',
            'text': 'the class ' + value.__name__ if isinstance(value, type) else 'a ' + type(value).__name__,
        }

    def describe_each(self, table):
        return {str(key): self.describe(item) for key, item in table.items()}

    def describe_made(self, made):
        _, args, keywords, place = calls.MADE.get(id(made), (made, [], {}, ''))
        lineage = type(made).__mro__
        stock = [cls.__name__ for cls in lineage if is_buildbots(cls)] or [type(made).__name__]
        own = {}
        for cls in reversed([cls for cls in lineage if not is_buildbots(cls)]):
            if cls.__module__.partition('.')[0] not in ('builtins', 'stand_in', 'twisted', 'abc'):
                own.update((name, item) for name, item in vars(cls).items() if not name.startswith('_'))
        settings = {name: item for name, item in own.items() if not callable(item)}
        if type(made).__name__ != stock[0] and attributes(made).get('command') is not None:
            keywords = dict(keywords, command=made.command)
        if 'BuildFactory' in stock:
            args, keywords = [], {'steps': made.steps, 'workdir': made.workdir}
        if stock[0] == '_Renderer':
            args, keywords = [], {'fn': functools.partial(made.fn)}
            keywords['fn'].after = (getattr(made, 'args', ()), getattr(made, 'kwargs', {}))
        return {
            'kind': 'made',
            'name': type(made).__name__,
            'lineage': stock,
            'variable': self.variables.get(id(made)),
            'place': place,
            'args': self.describe(args),
            'keywords': self.describe_each(keywords),
            'settings': self.describe_each(settings),
            'methods': sorted(name for name in own if name not in settings),
        }

    def describe_function(self, function):
        inner = inspect.unwrap(getattr(function, 'func', function))
        code = getattr(inner, '__code__', None)
        described = {
            'kind': 'function',
            'name': getattr(inner, '__name__', '<lambda>'),
            'place': calls.place(code.co_filename, code.co_firstlineno)
            if code and calls.is_users(code.co_filename)
            else '',
        }
        try:
            return dict(described, body=Lowering(self.describe).lower(function))
        except (TooHard, RecursionError) as error:
            return dict(described, body=str(error))


def attributes(made):
    return getattr(made, '__dict__', {})
