"""Runs a Buildbot configuration, and writes what it has built as JSON.

Usage: record.py installed|stand-in|python2 CONFIG BASEDIR OUTPUT [ABSENT_MODULE...]
"""
import json
import os
import sys
import traceback

import absent
import calls
import python2
import stand_in
from describe import Describer
from old_state import credentials_in, last_build_numbers


def read_source(path):
    with open(path, 'rb') as file:
        content = file.read()
    try:
        return content.decode('utf-8-sig')
    except UnicodeDecodeError:
        return content.decode('latin-1')


def run(way, path, basedir):
    source = read_source(path).replace('\r\n', '\n')
    calls.SOURCES[path] = python2.modernized(source) if way == 'python2' else source
    if way == 'installed':
        import buildbot

        calls.watch(os.path.dirname(buildbot.__file__))
    else:
        stand_in.install()
    if way == 'python2':
        python2.install()
    names = {'basedir': basedir, '__file__': path, '__name__': 'master_cfg'}
    # The farm may have modules of the same names as this program's.
    for name in [name for name, module in sys.modules.items() if calls.is_ours(module) and name != '__main__']:
        del sys.modules[name]
    sys.path[0] = basedir
    try:
        exec(compile(calls.SOURCES[path], path, 'exec'), names)
    finally:
        sys.setprofile(None)
    if not isinstance(names.get('BuildmasterConfig'), dict):
        raise ValueError('it defines no BuildmasterConfig')
    return names


def explain(error, path):
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if calls.is_users(frame.filename)]
    place = calls.place(frames[-1].filename, frames[-1].lineno) if frames else os.path.basename(path)
    return '%s: %s: %s' % (place, type(error).__name__, error)


def main(way, path, basedir, output, *absent_modules):
    absent.install(absent_modules)
    calls.ROOTS.extend([basedir, os.path.dirname(path)])
    try:
        names = run(way, path, basedir)
    except BaseException as error:
        answer = {'error': explain(error, path)}
    else:
        config = names['BuildmasterConfig']
        answer = {
            'config': Describer(names).describe(config),
            'credentials': credentials_in(names),
            'lastNumbers': last_build_numbers(config, basedir),
        }
    with open(output, 'w') as file:
        json.dump(answer, file)
    # The file may have started threads.
    os._exit(0)


main(*sys.argv[1:])
