"""Lets the files of a farm that ran in Python 2 load in Python 3."""
import builtins
import importlib
import importlib.machinery
import importlib.util
import sys

import calls


def modernized(source):
    from lib2to3 import refactor

    tool = refactor.RefactoringTool(refactor.get_fixers_from_package('lib2to3.fixes'))
    return str(tool.refactor_string(source.expandtabs() + '\n', 'master.cfg'))


def install():
    """From then on the farm's own modules are rewritten as they are imported."""
    loader = importlib.machinery.SourceFileLoader
    usual = loader.get_code

    def get_code(self, name):
        if not calls.is_users(self.path):
            return usual(self, name)
        # Python 2 looked for a module beside the one that imports it.
        sys.path.append(self.path.rpartition('/')[0])
        calls.SOURCES[self.path] = modernized(importlib.util.decode_source(self.get_data(self.path)))
        return compile(calls.SOURCES[self.path], self.path, 'exec')

    loader.get_code = get_code
    builtins.reload = importlib.reload
    builtins.file = open
