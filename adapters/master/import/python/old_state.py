"""What an old base directory holds besides its configuration. Nothing here writes to it."""
import os
import pathlib
import re
import shutil
import sqlite3
import sys
import tempfile

import calls

CREDENTIAL = re.compile(r'passw|token|secret|api_?key|credential', re.IGNORECASE)
ABOUT_ONE = re.compile(r'(path|file|dir|url|name|id|user|cmd|command|step)s?$', re.IGNORECASE)
SHORTEST = 6
LAST_NUMBERS = 'select builders.name, max(number) from builds join builders on builders.id = builderid group by 1'


def credentials_in(names):
    """The texts that the farm's own variables hold under a name such as API_TOKEN, by that name."""
    modules = [module for module in list(sys.modules.values()) if calls.is_users(vars(module).get('__file__') or '')]
    found = {}
    for variables in [names] + [vars(module) for module in modules]:
        for name, value in variables.items():
            if name.startswith('__') or not CREDENTIAL.search(name) or ABOUT_ONE.search(name):
                continue
            entries = (
                {'%s_%s' % (name, key): item for key, item in value.items()}
                if isinstance(value, dict)
                else {name: value}
            )
            found.update(
                (key, item) for key, item in entries.items() if isinstance(item, str) and len(item) >= SHORTEST
            )
    return found


def numbers_in_database(path):
    with tempfile.TemporaryDirectory() as scratch:
        # Even to read a database with a log, SQLite writes beside it.
        if os.path.exists(path + '-wal'):
            shutil.copy(path + '-wal', scratch)
            address = pathlib.Path(shutil.copy(path, scratch)).as_uri()
        else:
            address = pathlib.Path(path).as_uri() + '?immutable=1'
        return dict(sqlite3.connect(address, uri=True).execute(LAST_NUMBERS))


def numbers_on_server(url):
    """Buildbot reaches its database through this library, so its Python has it."""
    import sqlalchemy

    engine = sqlalchemy.create_engine(url.partition('?max_idle')[0], connect_args={'connect_timeout': 10})
    return {name: number for name, number in engine.connect().execute(sqlalchemy.text(LAST_NUMBERS))}


def numbers_in_directories(basedir):
    """Buildbot 0.8 kept a file for each build, under its number, in a directory for each builder."""
    listings = {
        entry.name: os.listdir(entry) for entry in os.scandir(basedir) if os.path.isfile(os.path.join(entry, 'builder'))
    }
    return {name: max([int(file) for file in files if file.isdigit()], default=0) for name, files in listings.items()}


def last_build_numbers(config, basedir):
    """By builder or by its directory, or else why they cannot be read."""
    url = config.get('db_url') or (config.get('db') or {}).get('db_url') or 'sqlite:///state.sqlite'
    try:
        if not url.startswith('sqlite:'):
            return numbers_on_server(url)
        path = os.path.join(basedir, url[len('sqlite:///') :].partition('?')[0])
        return numbers_in_directories(basedir) or (numbers_in_database(path) if os.path.isfile(path) else {})
    except Exception as error:
        return 'the database cannot be read (%s)' % type(error).__name__
