"""Keeps the arguments with which each of Buildbot's objects was made, and where."""
import inspect
import os
import sys

ROOTS = []
SOURCES = {}
# By id: (object, positional arguments, keywords, place). Holding the object keeps its id from being used again.
MADE = {}
HERE = os.path.dirname(os.path.abspath(__file__))


def is_users(filename):
    """Whether a file belongs to the old farm, and not to a library that was installed among its files."""
    is_library = 'site-packages' in filename or filename.startswith((HERE, sys.base_prefix + os.sep + 'lib'))
    return not is_library and any(filename.startswith(root + os.sep) for root in ROOTS)


def is_ours(module):
    return (vars(module).get('__file__') or '').startswith(HERE)


def place(filename, line):
    return '%s:%d' % (os.path.relpath(filename, ROOTS[0]), line)


def note(made, args, keywords, frame):
    if id(made) in MADE:
        return
    # A subclass's own constructor is not where the object was asked for.
    while frame and (not is_users(frame.f_code.co_filename) or frame.f_locals.get('self') is made):
        frame = frame.f_back
    MADE[id(made)] = (
        made,
        list(args),
        dict(keywords),
        place(frame.f_code.co_filename, frame.f_lineno) if frame else '',
    )


def defaults_of(made, code):
    for cls in type(made).__mro__:
        constructor = inspect.unwrap(vars(cls).get('__init__'))
        if getattr(constructor, '__code__', None) is code:
            return {name: parameter.default for name, parameter in inspect.signature(constructor).parameters.items()}
    return {}


def watch(library):
    """Notes the first of Buildbot's constructors that an object enters, so a subclass shows what it passes on."""

    def on_event(frame, event, _):
        code = frame.f_code
        if event != 'call' or code.co_name != '__init__' or not code.co_filename.startswith(library):
            return
        names, rest, keywords, values = inspect.getargvalues(frame)
        if not names or id(values[names[0]]) in MADE:
            return
        made = values[names[0]]
        defaults = defaults_of(made, code)
        given = {name: values[name] for name in names[1:] if values[name] is not defaults.get(name, MADE)}
        note(made, values.get(rest, ()), dict(values.get(keywords, {}), **given), frame)

    sys.setprofile(on_event)
