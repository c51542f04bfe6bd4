"""The application's settings, with a throw-away data folder."""

import os
import tempfile

_folder = tempfile.TemporaryDirectory(prefix="coa-tests-")
os.environ["COA_DATA_DIR"] = _folder.name
for _name in ("COA_URL", "COA_SMTP_HOST", "COA_DEBUG"):
    os.environ.pop(_name, None)

from coa.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client would list all static files again.
WHITENOISE_AUTOREFRESH = True
