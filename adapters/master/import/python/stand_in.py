"""Takes the place of any version of Buildbot. Every name in it exists, and only notes how it is called."""
import importlib.machinery
import importlib.util
import sys
import types

import calls

RESULTS = ['SUCCESS', 'WARNINGS', 'FAILURE', 'SKIPPED', 'EXCEPTION', 'RETRY', 'CANCELLED']
PLUGINS = 'changes reporters schedulers secrets statistics steps util worker buildslave status webhooks'.split()
# What `import *` brings from any other module.
COMMON = (
    RESULTS
    + """
    ShellCommand Configure Compile Test SetProperty SetPropertyFromCommand MasterShellCommand FileUpload FileDownload
    DirectoryUpload StringDownload Trigger Git SVN Mercurial Bzr CVS Darcs BuildFactory BuilderConfig BuildSlave Worker
    Interpolate Property WithProperties Scheduler SingleBranchScheduler AnyBranchScheduler Dependent Nightly Periodic
    Triggerable ForceScheduler ChangeFilter StringParameter BooleanParameter ChoiceStringParameter FixedParameter
""".split()
)


class Stub(type):
    def __getattr__(cls, name):
        """For `ShellCommand.start(self)` and the like, which are only named while a file loads."""
        if name.startswith('_'):
            raise AttributeError(name)
        return lambda *args, **keywords: None


class Made(metaclass=Stub):
    def __init__(self, *args, **keywords):
        calls.note(self, args, keywords, sys._getframe())

    def __getattr__(self, name):
        if name.startswith('_'):
            raise AttributeError(name)
        _, args, keywords, _ = calls.MADE.get(id(self), (None, [], {}, None))
        if name == 'properties':
            return Properties(keywords.get(name) or {})
        if name in keywords:
            return keywords[name]
        if name in ('name', 'workername', 'slavename') and args:
            return args[0]
        return lambda *args, **keywords: None

    def access(self, mode, *args, **keywords):
        return class_named('LockAccess')(self, mode, *args, **keywords)

    def setCommand(self, command):
        self.command = command

    def withArgs(self, *args, **keywords):
        return renderer(self.fn, args, keywords)

    def __eq__(self, other):
        return (
            class_named('_OperatorRenderer')(self, other, '==') if type(self).__name__ == 'Property' else self is other
        )

    def __ne__(self, other):
        return (
            class_named('_OperatorRenderer')(self, other, '!=')
            if type(self).__name__ == 'Property'
            else self is not other
        )

    __hash__ = object.__hash__


class Properties(dict):
    getProperty = dict.get


class BuildFactory(Made):
    __module__ = 'buildbot'
    workdir = 'build'

    def __init__(self, steps=None):
        super().__init__()
        self.steps = list(steps or [])

    def addStep(self, step, **keywords):
        self.steps.append(step(**keywords) if isinstance(step, type) else step)

    def addSteps(self, steps):
        self.steps.extend(steps)


def renderer(function, args=(), keywords=None):
    made = class_named('_Renderer')(function)
    made.fn, made.args, made.kwargs = function, args, keywords or {}
    return made


CLASSES = {'BuildFactory': BuildFactory}
FUNCTIONS = {
    'renderer': renderer,
    's': lambda step, **keywords: step(**keywords),
    'inlineCallbacks': lambda function: function,
    'implementer': lambda *interfaces: lambda cls: cls,
}


def class_named(name):
    if name not in CLASSES:
        CLASSES[name] = Stub(name, (Made,), {'__module__': 'buildbot'})
    return CLASSES[name]


class Module(types.ModuleType):
    def __getattr__(self, name):
        if name == '__all__':
            # An older Buildbot had fewer of these, so a file may have its own under such a name.
            taken = sys._getframe(1).f_globals
            return [name for name in (PLUGINS if self.__name__ == 'buildbot.plugins' else COMMON) if name not in taken]
        if name.startswith('__'):
            raise AttributeError(name)
        if name in RESULTS:
            return RESULTS.index(name)
        if name in FUNCTIONS:
            return FUNCTIONS[name]
        return class_named(name) if name[0].isupper() else importlib.import_module(self.__name__ + '.' + name)

    def __call__(self, *args, **keywords):
        """A name in lower case may turn out to be a function."""
        return class_named(self.__name__.rpartition('.')[2])(*args, **keywords)


class Finder:
    def __init__(self, packages, module_class):
        self.packages = packages
        self.module_class = module_class

    def find_spec(self, name, path=None, target=None):
        is_ours = name.partition('.')[0] in self.packages
        return importlib.machinery.ModuleSpec(name, self, is_package=True) if is_ours else None

    def create_module(self, spec):
        return self.module_class(spec.name)

    def exec_module(self, module):
        pass


def install():
    absent = [name for name in ('twisted', 'zope') if importlib.util.find_spec(name) is None]
    sys.meta_path.insert(0, Finder(['buildbot'] + absent, Module))
