#!/usr/bin/env python
"""Django's own commands, for development. Everyday use goes through `coa`."""

import os
import sys

from django.core.management import execute_from_command_line

from optim.errors import InputError

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coa.settings")
    try:
        execute_from_command_line(sys.argv)
    except InputError as error:
        sys.exit(f"Error: {error}")
