"""Takes the place of a module that is not there, so that the rest of the file can still be read."""
import os
import sys
import types

from stand_in import Finder, class_named

# It may end up as a password, so nobody must be able to guess it.
MARK = os.urandom(8).hex()


class Unknown(str):
    """Text that says where it is missing from. So is whatever is taken from it."""

    def __getattr__(self, name):
        if name.startswith('_'):
            raise AttributeError(name)
        return self

    def __getitem__(self, key):
        return self

    def __iter__(self):
        return iter(())

    def __call__(self, *args, **keywords):
        return self


class Absent(types.ModuleType):
    def __getattr__(self, name):
        if name.startswith('__'):
            raise AttributeError(name)
        is_class = name[0].isupper() and not name.isupper()
        return class_named(name) if is_class else Unknown('MISSING-%s.%s-%s' % (self.__name__, name, MARK))


def install(packages):
    sys.meta_path.append(Finder(packages, Absent))
