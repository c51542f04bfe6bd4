"""The application's settings, with a throw-away data folder.

With COA_TEST_ON=postgresql, the tests start PostgreSQL and Redis for themselves, and run on those.
"""

import atexit
import os
import tempfile
from contextlib import ExitStack

from benchmarks.services import PostgreSQL, Redis
from coa.environment import choice, forget_installation

_on_postgresql = choice("COA_TEST_ON", "sqlite", "postgresql") == "postgresql"
_stack = ExitStack()
atexit.register(_stack.close)

forget_installation()
for _name in ("COA_DEBUG", "COA_TIME_ZONE", "COA_RATE_FACTOR", "COA_LOG_LEVEL"):
    os.environ.pop(_name, None)
_folder = os.environ["COA_DATA_DIR"] = _stack.enter_context(tempfile.TemporaryDirectory(prefix="coa-tests-"))
if _on_postgresql:
    os.environ["DATABASE_URL"] = _stack.enter_context(PostgreSQL(durable=False)).url
    os.environ["REDIS_URL"] = _stack.enter_context(Redis()).url

from coa.settings import *  # noqa: E402, F403

# A command that a test starts has its own SQLite database, unless the test says otherwise.
forget_installation()
if _on_postgresql:
    os.environ["COA_TEST_ON"] = "postgresql"  # for parallel test processes, which each start their own
else:
    # A file, as in real use: in memory, threads would share one connection's locks.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}  # noqa: F405
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"  # noqa: F405

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client would list all static files again.
WHITENOISE_AUTOREFRESH = True
