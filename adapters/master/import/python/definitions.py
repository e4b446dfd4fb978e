"""Finds the source of a function."""
import ast
import functools
import inspect

import calls
from nodes import TooHard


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
        each
        for each in ast.walk(tree_of(code.co_filename))
        if isinstance(each, kind)
        and min(part.lineno for part in [each] + getattr(each, 'decorator_list', [])) == code.co_firstlineno
    ]
    if len(found) > 1:
        found = [
            each
            for each in found
            if outline_of(compile(ast.Expression(each), '', 'eval').co_consts[0]) == outline_of(code)
        ]
    if len({ast.dump(each) for each in found}) != 1:
        raise TooHard('its source cannot be told from that of another on its line')
    return found[0]


def outline_of(code):
    """What tells two lambdas apart, whether or not they were compiled within a function."""
    constants = [item for item in code.co_consts if not inspect.iscode(item)]
    return code.co_varnames, set(code.co_names + code.co_freevars), constants
